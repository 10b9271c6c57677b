"""SciPy's distributions with their parameters: frozen ones, and newer random variables in their guise."""

import copyreg
import io
import pickle
from types import SimpleNamespace
from typing import Any, ClassVar, cast

import numpy as np

from .._util.hints import FrozenDistribution
from ..errors import InputError, is_number

RENAMED = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}


class Variable:
    """One of SciPy's newer random variables, such as `stats.Normal(mu=0, sigma=1)`."""

    args: ClassVar[tuple[()]] = ()
    kwds: ClassVar[dict[str, float]] = {}

    def __init__(self, variable: Any) -> None:
        self.variable, self.dist = (
            variable,
            SimpleNamespace(name=" ".join(str(variable).split()), shapes=None),
        )

    def __reduce__(self) -> tuple[object, ...]:
        """SciPy's Normal would come back from a plain pickle as the standard normal."""
        import cloudpickle

        class Pickler(cloudpickle.Pickler):
            def reducer_override(self, thing: object) -> object:
                if hasattr(thing, "iccdf") and not isinstance(thing, type):
                    return copyreg._reconstructor, (type(thing), object, None), vars(thing)  # type: ignore[attr-defined]
                return super().reducer_override(thing)

        Pickler(pickled := io.BytesIO()).dump(self.variable)
        return _revived, (pickled.getvalue(),)

    def rvs(self, size: tuple[int, ...], random_state: "np.random.Generator") -> np.ndarray:
        return self.variable.sample(size, rng=random_state)

    def __getattr__(self, name: str) -> Any:
        discrete = any(
            kind.__name__ == "DiscreteDistribution" for kind in type(vars(self).get("variable")).__mro__
        )
        if name.startswith("_") or name == "variable" or (discrete and name == "pdf"):
            raise AttributeError(name)
        return getattr(self.variable, RENAMED.get(name, name))


def _revived(pickled: bytes) -> Variable:
    return Variable(pickle.loads(pickled))


def as_frozen(law: object) -> FrozenDistribution | None:
    """Return a SciPy distribution or random variable as a frozen one, or None for anything else."""
    if all(hasattr(law, name) for name in ("dist", "args", "kwds", "rvs", "isf")):
        return cast(FrozenDistribution, law)
    if not isinstance(law, type) and all(hasattr(law, name) for name in ("sample", "iccdf", "support")):
        return cast(FrozenDistribution, Variable(law))
    return None


def frozen_name(law: FrozenDistribution) -> str:
    """Return a frozen distribution as text, after checking that its parameters are valid."""
    values = [*law.args, *law.kwds.values()]
    words = [f"{v:.15g}" if is_number(v) else repr(v) for v in values]
    words[len(law.args) :] = (
        f"{key}={word}" for key, word in zip(law.kwds, words[len(law.args) :], strict=True)
    )
    name = law.dist.name if isinstance(law, Variable) else f"{law.dist.name}({', '.join(words)})"
    if np.ndim(law.support()[0]) or np.isnan(law.support()).any():
        raise InputError(f"{name} has invalid parameters, or several sets of them")
    return name
