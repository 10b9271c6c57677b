"""The self-contained HTML page of mcgof test --report."""

import base64
import hashlib
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from html import escape
from pathlib import Path

from .. import curves, outputs, plot, recipes
from ..analysis import summary
from ..analysis.assessment import Assessment
from ..analysis.gof import Request
from ..engine.cell import find_seed
from ..errors import InputError
from ..rendering import cell_text, is_numeric
from ..sample import Sample, is_plain

STYLE = Path(__file__).with_suffix(".css").read_text()
KEY = (
    "dAIC is a family's AIC less the lowest; under 2 is no real difference. A small p-value is evidence"
    " against the family, and allows for its parameters having been fitted. +- is the Monte Carlo standard"
    " error of the p-value."
)
BAND = "If the family is right, all points lie inside the band 95% of the time."
MOST_PLOTS = 5


def _figure(caption: str, draw: Callable[..., object], *args: object, **keywords: object) -> str:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(5.4, 3.9), layout="constrained"), io.BytesIO()
    try:
        draw(*args, ax=figure.add_subplot(), **keywords)
    except InputError as error:
        return f'<p class="note">A picture was left out: {escape(str(error))}</p>'
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has every name in full
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    data, caption = base64.b64encode(image.getvalue()).decode(), escape(caption)
    return (
        f'<figure><img alt="{caption}"'
        f' src="data:image/png;base64,{data}"><figcaption>{caption}</figcaption></figure>'
    )


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    styles = [' class="number"' * is_numeric(rows, column) for column in range(len(header))]

    def line(tag: str, cells: Sequence[object]) -> str:
        return (
            "<tr>"
            + "".join(
                f"<{tag}{style}>{escape(cell_text(cell))}</{tag}>"
                for style, cell in zip(styles, cells, strict=True)
            )
            + "</tr>"
        )

    return (
        "<div"
        f' class="scroll"><table>{line("th", header)}{"".join(line("td", row) for row in rows)}</table></div>'
    )


def _section(name: str, assessment: Assessment, request: Request) -> Iterator[str]:
    sample = assessment.sample
    yield f"<h2>{escape(f'Group {name}' if name else 'Fits and tests')}</h2>"
    yield f"<p>{escape(summary.headline(assessment))}</p>"
    yield f'<p class="verdict">{escape(" ".join(summary.conclusion(assessment)))}</p>'
    yield from (f'<p class="note">{escape(note)}</p>' for note in summary.caveats(assessment))
    yield _table(*summary.table(assessment)) + f'<p class="small">{KEY}</p><div class="pictures">'
    design = {
        key: getattr(request, key) for key in ("rounding", "resolution", "censoring", "inspections", "rng")
    }
    effort = 2000 if sample.failures <= 5000 else 200
    tested = [candidate for candidate in assessment.candidates if candidate.fit][:MOST_PLOTS]
    for candidate in tested:
        yield _figure(BAND, plot.probability, candidate.family, sample, replicates=effort, **design)
    caption = (
        "The values that the statistic takes in samples from the best-ranked family, and the one observed."
    )
    for best in [candidate for candidate in tested if candidate.tests][:1]:
        yield _figure(
            caption, plot.null_distribution, best.family, assessment.statistics[0], sample,
            replicates=5 * effort,
            **design,
        )  # fmt: skip
    yield "</div>"


def _curves(samples: dict[str, Sample]) -> Iterator[str]:
    yield '<h2>Ageing</h2><div class="pictures">'
    yield _figure(
        "Above the diagonal, the failure rate rises with age. Below it, the rate falls.", plot.ttt, samples
    )
    # With many units outliving the data, the curve would show the end of the test and not ageing.
    if all(curves.kaplan_meier(sample).y[-1] < 0.05 for sample in samples.values()):
        caption = "The life that survivors can expect. It is level when the failure rate is constant."
        yield _figure(caption, plot.mean_residual_life, samples)
    if all(sample.event.all() and is_plain(sample) for sample in samples.values()):
        yield _figure("The nearer the diagonal, the more alike the lifetimes.", plot.lorenz, samples)
    yield "</div>"


def _digest(sample: Sample) -> str:
    more = () if is_plain(sample) else (sample.lower, sample.entry)
    numbers = b"".join(values.astype("<f8").tobytes() for values in (sample.times, *more))
    return hashlib.sha256(numbers + sample.event.tobytes()).hexdigest()


def write_report(
    path: Path,
    source: str,
    sample: Sample,
    assessments: dict[str, Assessment],
    problems: dict[str, InputError],
    request: Request,
) -> None:
    made = recipes.provenance("", {}, find_seed(request.rng))
    facts = {
        "Times and events (SHA-256)": (_digest(sample)),
        "Options": (
            ", ".join(
                f"{key} = {value}"
                for key, value in vars(request).items()
                if value is not None and key not in ("n_jobs", "rng", "fallback")
            )
            or "the defaults"
        ),
        "Random numbers": f"{made['generator']}, seed {made['seed']}",
        "Software": (
            ", ".join(f"{name} {version}" for name, version in recipes.versions().items())
            + f"; kernels {made['kernel_version']}"
        ),
    }
    title = escape(f"Lifetime analysis of {source}")
    parts = [
        (
            '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport"'
            ' content="width=device-width, initial-scale=1">'
        ),
        (
            '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:;'
            " style-src 'unsafe-inline'\">"
        ),
        f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1><p>{escape(sample.description)}</p>",
        *(f'<p class="note">{escape(message)}</p>' for message in sample.warnings),
        *(
            f'<p class="note">{escape(f"Group {name} was not tested: {error}")}</p>'
            for name, error in problems.items()
        ),
        *(part for name, assessment in assessments.items() for part in _section(name, assessment, request)),
        *_curves({name: found.scheme.seen(found.sample) for name, found in assessments.items()}),
        "<h2>Provenance</h2>",
        *(f'<p class="small"><b>{key}:</b> {escape(value)}</p>' for key, value in facts.items()),
        "</body></html>\n",
    ]
    outputs.write_text(path, "\n".join(parts))
