"""The report's pictures: which to draw, their captions, and their HTML."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from .. import curves, plot
from ..analysis.answers import Answer, Questions
from ..analysis.assessment import Assessment, Candidate, affordable
from ..analysis.fitting import Fit, bounds_of, fitted_family
from ..analysis.limits.bounds import confidence_limits
from ..analysis.limits.interval import Confidence
from ..analysis.limits.quantities import Life
from ..analysis.modes import Modes, unit_limits
from ..analysis.observing import scheme_of
from ..analysis.summary import parameters_text
from ..analysis.testing.gof import GofResult
from ..analysis.testing.request import Request
from ..engine.backends import in_order
from ..engine.runner import Workers
from ..errors import InputError
from ..families import Family
from ..output.rendering import capital
from ..plot import life, probability_paper
from ..plot.drawing import literal, shortened
from ..plot.probability_paper import PlotData
from ..sample import Sample, is_plain
from ..schemes import Scheme
from ..schemes.finding import Observation
from .account import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PLOTS = 5
PAPER = (
    "If the family is right, all the points lie in the grey band 95% of the time. This simultaneous band"
    " checks the fit. It is not a confidence limit of life."
)


def figure(picture: Picture, size: float = 1.0) -> str:
    """Return the HTML of a picture with its caption, or of the reason why it cannot be drawn."""
    from matplotlib.figure import Figure

    (caption, draw), image = picture, io.BytesIO()
    canvas = Figure(figsize=(5.2, 4.1 * size), layout="constrained")
    try:
        draw(ax=(ax := canvas.add_subplot()))
    except InputError as error:
        return f'<figure><p class="note">A picture was left out: {escape(str(error))}</p></figure>'
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has every name in full
        canvas.savefig(image, format="png", dpi=130 * size**2, metadata={"Software": None})
    data = base64.b64encode(image.getvalue()).decode()
    return (
        f'<figure><img alt="{escape(" ".join(ax.get_title().split()))}" src="data:image/png;base64,{data}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def of_limits(failures: int, has_limits: bool, confidence: Confidence) -> str:
    """Return the caption of a plot with limits of life."""
    if not has_limits:
        return "The family is rejected, so its line has no limits. For rough ones, give --life."
    limits = f"Dashes and bars show the {confidence.label} of life, for one percentage at a time (pointwise)."
    if not failures:
        return f"No unit has failed, so there is no fitted line. {limits}"
    return f"{limits} Points may lie outside them. It is the grey bands below that check the fit."


def _line(label: str, fit: Fit, sample: Sample, scheme: Scheme) -> life.Line:
    line = life.Line(label, running=sample.times[~sample.event])
    if fit.failures:
        line.ages = fit.distribution.ppf
        line.x, line.p = probability_paper.points(scheme.batch(fitted_family(fit), sample))
    return line


def of_lives(
    samples: Mapping[str, tuple[Assessment, Candidate, list[Answer]]], questions: Questions, request: Request,
    ax: "Axes",
) -> None:  # fmt: skip
    """Draw samples by name, each with its fit of one family, and with limits if it has answers."""
    fitted = [(name, found, c.fit, own) for name, (found, c, own) in samples.items() if c.fit]
    asked, confidence = questions.shares or (0.1,), questions.confidence
    lines = [_line(name, fit, found.sample, found.scheme) for name, found, fit, _ in fitted]
    shares = life.knots(life.reach(lines, asked), asked) if len(lines) <= life.MOST_LIMITED else []
    shares = [share for share in shares if share not in asked]
    wanted = {bounds_of(fit, None, request.rng): [*map(Life, shares)] for *_, fit, own in fitted if own}
    limits = iter(confidence_limits(wanted if shares else {}, confidence, Workers(request.n_jobs)))
    for line, (*_, own) in zip(lines, fitted, strict=True):
        more = dict(zip(shares, next(limits).intervals, strict=True)) if own and shares else {}
        line.limits = more | {float(x.at or 0): x.interval for x in own if x.kind == "life"}
    _, found, fit, _ = fitted[0]
    family = fitted_family(fit)
    subtitle = parameters_text(fit, 4) * bool(len(lines) == 1 and fit.failures)
    paper, title = life.paper_of(fit, lines), f"{capital(family.title)} probability plot"
    life.draw(lines, paper, asked, confidence, [title, subtitle], found.sample.time_label, ax)


def of_whole_unit(
    modes: Modes, family: Family, sample: Sample, questions: Questions, request: Request, ax: "Axes"
) -> None:
    """Draw the life of a unit that fails by whichever mode comes first, and each mode's own line."""
    asked, confidence = questions.shares or (0.1,), questions.confidence
    whole = life.Line("Whole unit", running=sample.times[~sample.event])
    whole.x, whole.p = probability_paper.points(scheme_of(sample, request).batch(family, sample))
    shares = life.knots(life.reach([whole], asked), asked)
    found = unit_limits(modes, [*map(Life, shares)], confidence, None, request.rng).intervals
    whole.limits = dict(zip(shares, found, strict=True))
    lines = [whole, *(life.Line(name, fit.distribution.ppf) for name, fit in modes.fits.items())]
    paper = life.paper_of(next(iter(modes.fits.values())), lines)
    title = f"{capital(family.title)} probability plot"
    life.draw(lines, paper, asked, confidence, [title], sample.time_label, ax)


def of_mode(family: Family, sample: Sample, mode: str, request: Request, ax: "Axes") -> None:
    """Draw one mode's probability plot, on which the other modes' failures are suspensions."""
    own, replicates = (
        replace(sample, event=sample.event & (sample.mode == mode)),
        max(request.fallback // 5, 100),
    )
    found = probability_paper.plot_data(
        family, own, request, 0.95, replicates, request.rng, Workers(request.n_jobs)
    )
    _paper(found, None, mode, ax)


def _plot_data(*arguments: Any) -> PlotData | InputError:
    try:
        return probability_paper.plot_data(*arguments)
    except InputError as error:
        return error


def _paper(found: PlotData | InputError, test: GofResult | None, name: str, ax: "Axes") -> None:
    if isinstance(found, InputError):
        raise found
    probability_paper.draw(found, test, ax)
    if name:
        ax.set_title(f"{literal(shortened(name, 36))}\n{ax.get_title()}", fontsize="medium")


def _told(request: Request) -> dict[str, Any]:
    return {field.name: getattr(request, field.name) for field in fields(Observation)}


def _checks(fits: list[tuple[str, Assessment, Candidate]], request: Request) -> list[Picture]:
    """Return each named fit's probability plot with its band. They must be drawn in order."""
    # Several bands take a worker each, and a lone one has them all.
    across, workers = (request.n_jobs, Workers(1, False)) if len(fits) > 1 else (1, Workers(request.n_jobs))
    tasks = (
        partial(
            _plot_data, fitted_family(c.fit), found.sample, Observation(**_told(request)), 0.95,
            max((affordable(found.sample, found.scheme) + 1) // 5, 100), request.rng, workers,
        )
        for _, found, c in fits
        if c.fit
    )  # fmt: skip
    bands = in_order(tasks, across)  # each is drawn while the next ones are simulated

    def draw(k: int, ax: "Axes") -> None:
        name, assessment, candidate = fits[k]
        [found] = bands if k == len(fits) - 1 else [next(bands)]  # the last lets the workers go
        _paper(found, assessment.deciding(candidate), name, ax)

    return [
        (f"Group {name}. " * bool(name) + PAPER * (k == 0), partial(draw, k))
        for k, (name, *_) in enumerate(fits)
    ]


def _of_ageing(samples: Mapping[str, Sample]) -> list[Picture]:
    """Return the pictures that show whether each sample's failure rate changes with age."""
    if not (samples := {name: sample for name, sample in samples.items() if sample.failures > 1}):
        return []
    figures: dict[str, Callable[..., object]] = {
        "Above the diagonal, the failure rate rises with age. Below it, the rate falls.": plot.ttt
    }
    # With many units outliving the data, the curve would show the end of the test and not ageing.
    if all(curves.kaplan_meier(sample).y[-1] < 0.05 for sample in samples.values()):
        caption = "The life that survivors can expect. It is level when the failure rate is constant."
        figures[caption] = plot.mean_residual_life
    if all(sample.event.all() and is_plain(sample) for sample in samples.values()):
        figures["The nearer the diagonal, the more alike the lifetimes."] = plot.lorenz
    return [(caption, partial(draw, samples)) for caption, draw in figures.items()]


def of_sample(assessment: Assessment, request: Request) -> list[Picture]:
    """Return a sample's checks of fit, survival, failure rate, null distribution and pictures of ageing."""
    sample, seen = assessment.sample, assessment.scheme.seen(assessment.sample)
    fitted = [(c, c.fit) for c in assessment.candidates if c.fit][:MOST_PLOTS]
    fits = [c.fit for c in assessment.survivors if c.fit] or [fit for _, fit in fitted]
    rate = "The failure rate of the survivors. The data's steps are rough, since each rests on few failures."
    figures: list[Picture] = [
        *_checks([("", assessment, candidate) for candidate, _ in fitted], request),
        (
            "The share that survives, from the data alone and as fitted.",
            partial(plot.survival, seen, fits=fits),
        ),
        (rate, partial(plot.hazard, seen, fits=fits)),
    ]
    for fit in [fit for candidate, fit in fitted if assessment.deciding(candidate)][:1]:
        null = partial(plot.null_distribution, fit.family, assessment.statistics[0], sample, **_told(request))
        caption = "For the family with the lowest AIC. The p-value is the share beyond the observed value."
        effort = affordable(sample, assessment.scheme) + 1
        figures.append((caption, partial(null, replicates=effort, rng=request.rng)))
    return [*figures, *_of_ageing({"": seen})]


def of_groups(
    assessments: Mapping[str, Assessment], fits: Mapping[str, Candidate], request: Request
) -> list[Picture]:
    """Return each group's check of the family that they share, and their survival and ageing together."""
    seen = {shortened(name, 30): found.scheme.seen(found.sample) for name, found in assessments.items()}
    if len(seen) < len(assessments):  # shortened alike
        seen = {name: found.scheme.seen(found.sample) for name, found in assessments.items()}
    failed = [(name, assessments[name], c) for name, c in fits.items() if assessments[name].sample.failures]
    caption = "The share of each group that survives to each age, estimated with no family assumed."
    survival = [(caption, partial(plot.survival, seen))] * bool(failed)
    return [*_checks(failed, request), *survival, *_of_ageing(seen)]
