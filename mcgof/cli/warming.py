"""On a machine's first run, a second process compiles the kernels that the examination will need last."""

from ..analysis.observing import checked_fit, observe, scheme_of
from ..analysis.testing.request import Request
from ..errors import InputError
from ..families import find_family
from ..sample import Sample


def rehearse(sample: Sample, request: Request) -> None:
    """Compile the kernels of the usual fits and limits, in an order that seldom meets the main process's."""
    scheme = scheme_of(sample, request)
    for k, name in enumerate(("exponential", "gamma", "weibull", "lognormal", "loglogistic")):
        try:
            fit = checked_fit(observe(find_family(name), sample, scheme))
        except InputError:
            continue
        if k:
            fit.life(replicates=50)
