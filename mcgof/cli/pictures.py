"""The report's pictures, as HTML."""

import base64
import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from .. import curves, plot
from .._util import progress
from ..analysis.assessment import Assessment, affordable
from ..analysis.fitting import fitted_family
from ..analysis.testing.gof import GofResult
from ..analysis.testing.request import Request
from ..engine.backends import in_order
from ..engine.runner import Workers
from ..errors import InputError
from ..families import Family
from ..plot import probability_paper
from ..plot.drawing import literal
from ..plot.probability_paper import PlotData
from ..sample import Sample, is_plain
from ..schemes.finding import Observation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PLOTS = 5
PAPER = (
    "If the family is right, the points follow the line, and all lie in the grey band 95% of the time. The"
    " band checks the fit. It is not a confidence bound on life."
)


def _figure(caption: str, draw: Callable[..., object], group: str = "", size: float = 1.0) -> str:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(5.2 * size, 4.1 * size), layout="constrained"), io.BytesIO()
    try:
        draw(ax=(ax := figure.add_subplot()))
    except InputError as error:
        return f'<p class="note">A picture was left out: {escape(str(error))}</p>'
    if group:
        figure.suptitle(literal(textwrap.shorten(f"Group {group}", 55)), fontsize="medium", weight="bold")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has every name in full
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    data, caption = base64.b64encode(image.getvalue()).decode(), f"Group {group}. " * bool(group) + caption
    return (
        f'<figure><img alt="{escape(" ".join(ax.get_title().split()))}" src="data:image/png;base64,{data}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _grid(figures: Iterable[str]) -> str:
    return f'<div class="pictures">{"".join(figures)}</div>'


def captioned(drawings: Iterable[tuple[str, Callable[..., object]]]) -> str:
    """Return the HTML of some pictures, each given by its caption and the function that draws it."""
    return _grid(_figure(caption, draw) for caption, draw in drawings)


def _seen(assessments: Mapping[str, Assessment]) -> dict[str, Sample]:
    return {name: found.scheme.seen(found.sample) for name, found in assessments.items()}


def overlaid(assessments: Mapping[str, Assessment]) -> str:
    """Return the HTML of one picture with the survival curves of all the groups."""
    caption = "The share of each group that survives to each age, estimated with no family assumed."
    return _grid([_figure(caption, partial(plot.survival, _seen(assessments)), size=1.15)])


def _plot_data(*arguments: Any) -> PlotData | InputError:
    try:
        return probability_paper.plot_data(*arguments)
    except InputError as error:
        return error


def _paper(found: PlotData | InputError, test: GofResult | None, ax: "Axes") -> None:
    if isinstance(found, InputError):
        raise found
    probability_paper.draw(found, test, ax)


def of_mode(family: Family, sample: Sample, mode: str, request: Request, ax: "Axes") -> None:
    """Draw one mode's probability plot, on which the other modes' failures are suspensions."""
    own, replicates = (
        replace(sample, event=sample.event & (sample.mode == mode)),
        max(request.fallback // 5, 100),
    )
    found = probability_paper.plot_data(
        family, own, request, 0.95, replicates, request.rng, Workers(request.n_jobs)
    )
    probability_paper.draw(found, None, ax).set_title(f"{literal(mode)}: {ax.get_title()}", fontsize="medium")


def of_group(name: str, assessment: Assessment, request: Request) -> str:
    """Return the HTML of one group's probability plots, survival, failure rate and null distribution."""
    sample, seen = assessment.sample, assessment.scheme.seen(assessment.sample)
    told = {
        k: getattr(request, k)
        for k in ("rounding", "resolution", "significant", "censoring", "inspections", "rng")
    }
    effort = affordable(sample, assessment.scheme) + 1
    fitted = [(c, c.fit) for c in assessment.candidates if c.fit][:MOST_PLOTS]
    observation = Observation(**{key: value for key, value in told.items() if key != "rng"})
    # Several bands take a worker each, and a lone one has them all.
    across, workers = (request.n_jobs, Workers(1, False)) if len(fitted) > 1 else (1, Workers(request.n_jobs))
    replicates = max(effort // 5, 100)
    tasks = (
        partial(_plot_data, fitted_family(fit), sample, observation, 0.95, replicates, request.rng, workers)
        for _, fit in fitted
    )
    # Each is drawn while the next ones are simulated.
    papers = [
        _figure(PAPER * (k == 0), partial(_paper, found, assessment.deciding(fitted[k][0])), name)
        for k, found in zip(progress.each(range(len(fitted))), in_order(tasks, across), strict=True)
    ]
    fits = [c.fit for c in assessment.survivors if c.fit] or [fit for _, fit in fitted]
    figures = [
        (
            "The share that survives, from the data alone and as fitted.",
            partial(plot.survival, seen, fits=fits),
        ),
        (
            "The failure rate of the survivors. The data's steps are rough, since each rests on few"
            " failures.",
            partial(plot.hazard, seen, fits=fits),
        ),
    ]
    for fit in [fit for candidate, fit in fitted if assessment.deciding(candidate)][:1]:
        null = partial(plot.null_distribution, fit.family, assessment.statistics[0], sample, **told)
        caption = "For the family with the lowest AIC. The p-value is the share beyond the observed value."
        figures.append((caption, partial(null, replicates=effort)))
    return _grid([*papers, *(_figure(caption, draw, name) for caption, draw in figures)])


def of_ageing(assessments: Mapping[str, Assessment]) -> str:
    """Return the HTML of the pictures that show whether each group's failure rate changes with age."""
    samples = _seen(assessments)
    figures: dict[str, Callable[..., object]] = {
        "Above the diagonal, the failure rate rises with age. Below it, the rate falls.": plot.ttt
    }
    # With many units outliving the data, the curve would show the end of the test and not ageing.
    if all(curves.kaplan_meier(sample).y[-1] < 0.05 for sample in samples.values()):
        caption = "The life that survivors can expect. It is level when the failure rate is constant."
        figures[caption] = plot.mean_residual_life
    if all(sample.event.all() and is_plain(sample) for sample in samples.values()):
        figures["The nearer the diagonal, the more alike the lifetimes."] = plot.lorenz
    return _grid(_figure(caption, partial(draw, samples)) for caption, draw in figures.items())
