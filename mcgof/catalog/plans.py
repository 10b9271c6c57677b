"""Plans of right censoring."""

from dataclasses import dataclass
from typing import Any

from ..errors import InputError, fraction, unknown, whole
from . import calls

TITLES = {
    "complete": "complete",
    "type1": "type I censored",
    "type2": "type II censored",
    "random": "randomly censored",
}
SPELLINGS = {"none": "complete", "typei": "type1", "typeii": "type2", "i": "type1", "ii": "type2"}


@dataclass(frozen=True)
class Plan:
    """How units leave a life test.

    A designed plan gives the number of `failures` or the expected share that is `censored`. A plan
    taken from data gives the `stops` (on the working scale) at which survivors are withdrawn, each
    with its chance.
    """

    kind: str = "complete"
    failures: int | None = None
    censored: float | None = None
    stops: tuple[float, ...] = ()
    chances: tuple[float, ...] = ()

    @property
    def text(self) -> str:
        given = {"failures": self.failures, "censored": self.censored}
        return calls.spell(self.kind, {name: value for name, value in given.items() if value is not None})

    @property
    def fixed(self) -> bool:
        """Whether every replicate has the same number of failures."""
        return self.kind in ("complete", "type2")

    def for_units(self, n: int) -> "Plan":
        """Settle a type II plan for n units. One that sees every failure is complete."""
        if self.kind != "type2":
            return self
        failures = self.failures if self.censored is None else round(n * (1 - self.censored))
        if failures is None or failures > n:
            raise InputError(f"failures = {failures} is more than the n = {n} units on test")
        return Plan("type2", failures) if failures < n else COMPLETE


COMPLETE = Plan()


def plan_kind(name: Any) -> str:
    kind = str(name).lower().replace(" ", "").replace("_", "").replace("-", "")
    if (kind := SPELLINGS.get(kind, kind)) not in TITLES:
        raise unknown("censoring plan", name, TITLES)
    return kind


def find_plan(censoring: Any = None, failures: Any = None) -> Plan:
    """A designed plan: "type2(failures=20)", or "type1", "type2" or "random" with "(censored=0.3)"."""
    if failures is not None:
        if censoring is not None:
            raise InputError("give failures or censoring, not both")
        return Plan("type2", whole("failures", failures, 1))
    if censoring is None:
        return COMPLETE
    call = calls.parse(censoring, "censoring plan")
    kind = plan_kind(call.name)
    names = {"complete": [], "type2": ["censored", "failures"]}.get(kind, ["censored"])
    given = calls.arguments(call, names)
    if kind == "complete":
        return COMPLETE
    if len(given) != 1:
        raise InputError(f"{kind} needs one argument, {' or '.join(names)}: for example {kind}(censored=0.3)")
    if "failures" in given:
        return find_plan(failures=given["failures"])
    return Plan(kind, censored=fraction("censored", given["censored"]))
