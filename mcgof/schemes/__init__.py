"""How samples are observed: a module for each scheme."""

from .. import calls
from ..errors import InputError, unknown
from ..sample import Sample
from . import complete, type2, withdrawals
from .base import Plan, Scheme
from .complete import COMPLETE

__all__ = ["COMPLETE", "PLANS", "Scheme", "find_scheme", "recognise"]

# A sample is taken to follow the first that fits it.
PLANS = {plan.name: plan for plan in (complete.PLAN, type2.PLAN, withdrawals.TYPE1, withdrawals.RANDOM)}


def _find_plan(name: object) -> Plan:
    word = str(name).lower().replace(" ", "").replace("_", "").replace("-", "")
    for plan in PLANS.values():
        if word in (plan.name, *plan.spellings):
            return plan
    raise unknown("censoring plan", name, PLANS)


def find_scheme(censoring: object = None, failures: object = None) -> Scheme:
    """A scheme to simulate, such as "type1(censored=0.3)". `failures` is short for type II censoring."""
    if failures is not None:
        if censoring is not None:
            raise InputError("give failures or censoring, not both")
        return type2.PLAN.design({"failures": failures})
    if censoring is None:
        return COMPLETE
    call = calls.parse(censoring, "censoring plan")
    plan = _find_plan(call.name)
    given = calls.arguments(call, plan.parameters)
    if plan.parameters and len(given) != 1:
        raise InputError(
            f"{plan.name} needs one argument, {' or '.join(plan.parameters)}: for example"
            f" {plan.name}({plan.example})"
        )
    return plan.design(given)


def recognise(sample: Sample, censoring: object = None) -> Scheme:
    """How a sample was observed. `censoring` may name a plan, which a complete sample has no use for."""
    told = None if censoring is None else _find_plan(censoring)
    if found := complete.PLAN.recognise(sample) or (told and told.recognise(sample)):
        return found
    fitting = (scheme for plan in PLANS.values() if (scheme := plan.recognise(sample)))
    if told is None:
        return next(fitting)
    names = " or ".join(scheme.name for scheme in fitting)
    raise InputError(f"this sample is not {told.title}: that needs {told.needs}. It fits {names}.")
