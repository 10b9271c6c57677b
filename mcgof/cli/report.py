"""The self-contained HTML page of mcgof test --report."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from .._util import progress
from ..analysis.testing.request import Request
from ..engine.cell import find_seed
from ..engine.provenance import provenance, versions
from ..output import destinations
from ..output.rendering import capital, cell_text, is_numeric
from ..sample import Sample, is_plain
from . import pictures
from .account import Account, TitledTable

STYLE = Path(__file__).with_suffix(".css").read_text()
MOST_LIVES = 6  # in the opening
MEANINGS = {
    "Family": "The kind of distribution that was fitted. The best by AIC comes first.",
    "p-value": "How often a sample that truly comes from the family fits it this badly, or worse. A small"
    " one is evidence against the family. It allows for the parameters having been fitted.",
    "Verdict": "Rejected if the p-value is at most the level of the test. Not rejected is no proof of fit.",
    "Parameters": "Their estimates: by maximum likelihood, unless another estimator was asked for.",
    "AIC gap": "The family's Akaike information criterion (AIC) less the lowest. Under 2 is no real"
    " difference.",
    "Statistic": "What the test measures. Its values cannot be compared across families, since each family"
    " has its own yardstick: compare p-values or AIC.",
    "p-value from": "A table, a formula or simulated samples, with the standard error that this leaves in"
    " it.",
    "Quantity": "The B10 life is the age by which 10% of units have failed, and so for other percentages."
    " Reliability is the share of new units that survive to an age.",
    "Estimate": "Its value under the fitted distribution.",
    "Limits": "Confidence limits: two-sided, unless the heading says lower or upper. They hold only if the"
    " family is right.",
    "Limits from": "A pivot is exact, but for simulation error. The likelihood ratio is close, and is"
    " calibrated by simulation when failures are few. The integrated likelihood is close, and serves where a"
    " threshold or a bathtub shape is estimated. Percentile limits are rough.",
}


def _paragraph(text: str, kind: str = "") -> str:
    html = re.sub(
        r"\b[\d.]+e-\d+", r'<span class="number">\g<0></span>', escape(text)
    )  # no break at the minus
    return f'<p class="{kind}">{html}</p>' if kind else f"<p>{html}</p>"


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return an HTML table. On a narrow screen each row becomes a card, whose cells show their labels."""
    kinds = [
        ' class="long"' if len(name) > 30 else ' class="number"' * is_numeric(rows, column)
        for column, name in enumerate(header)
    ]
    top = "".join(f"<th{kind}>{escape(name)}</th>" for kind, name in zip(kinds, header, strict=True))
    body = "".join(
        "<tr>"
        + "".join(
            f'<td{kind} data-label="{escape(name)}">{escape(cell_text(cell))}</td>'
            for kind, name, cell in zip(kinds, header, row, strict=True)
        )
        + "</tr>"
        for row in rows
    )
    return f"<table><thead><tr>{top}</tr></thead><tbody>{body}</tbody></table>"


def _titled(table: TitledTable) -> str:
    header = [name if name.startswith(("p-value", "dAIC")) else capital(name) for name in table.header]
    html = _table(header, table.rows) + "".join(_paragraph(note, "small") for note in table.notes)
    return _folded(table.title, html) if table.folded else f"<h3>{escape(table.title)}</h3>{html}"


def _folded(title: str, html: str) -> str:
    """Return HTML that opens on a click. It follows its `details`, so that a style can print it open."""
    return f'<details><summary>{escape(title)}</summary></details><div class="folded">{html}</div>'


def _opening(account: Account, sample: Sample) -> Iterator[str]:
    """Yield the verdict and the life, then the first picture, then the warnings and how the file was read."""
    yield '<div class="opening"><div class="verdict">'
    yield from map(_paragraph, account.verdict)
    yield from (_paragraph(words, "life") for words in account.lives[:MOST_LIVES])
    if (more := len(account.lives) - MOST_LIVES) > 0:
        yield _paragraph(f"And {more} more, under Estimates and reference.")
    yield from (_titled(table) for table in account.tables if not table.detail and not table.folded)
    yield f"</div>{pictures.figure(account.pictures[0], 1.15)}<div>"
    yield from (_paragraph(note, "note") for note in (*sample.warnings, *account.notes))
    yield _paragraph(sample.description, "small") + "</div></div>"


def _body(account: Account, sample: Sample) -> Iterator[str]:
    """Yield an account's opening, its tests, its other pictures, and last its folded tables."""
    tables = [table for table in account.tables if table.rows]
    with progress.opening(1 / len(account.pictures)):
        yield from _opening(account, sample)
    tests = [
        *map(_paragraph, filter(None, account.evidence)),
        *(_titled(table) for table in tables if table.detail and not table.folded),
    ]
    yield from ["<h2>The tests</h2>", *tests] * bool(tests)
    if more := "".join(map(pictures.figure, progress.each(account.pictures[1:]))):
        yield f'<h2>Checks and curves</h2><div class="pictures">{more}</div>'
    yield "<h2>Estimates and reference</h2>"
    yield from (_titled(table) for table in tables if table.folded)
    used = {"Limits", *(name.lower() for table in tables for name in table.header)}
    key = (
        f"<dt>{name}</dt><dd>{escape(meaning)}</dd>"
        for name, meaning in MEANINGS.items()
        if {name, name.lower()} & used
    )
    yield _folded("What the columns mean", f'<dl class="small">{"".join(key)}</dl>')


def _digest(sample: Sample) -> str:
    more = () if is_plain(sample) else (sample.lower, sample.entry)
    numbers = b"".join(values.astype("<f8").tobytes() for values in (sample.times, *more))
    return hashlib.sha256(numbers + sample.event.tobytes()).hexdigest()


def write_report(path: Path, source: str, sample: Sample, request: Request, account: Account) -> None:
    """Write the page of an account, with its provenance."""
    made = provenance("", {}, find_seed(request.rng))
    facts = {
        "Times and events (SHA-256)": _digest(sample),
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
            ", ".join(f"{name} {version}" for name, version in versions().items())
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
        f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1>",
        *_body(account, sample),
        _folded(
            "Provenance",
            "".join(f'<p class="small"><b>{key}:</b> {escape(value)}</p>' for key, value in facts.items()),
        ),
        "</body></html>\n",
    ]
    destinations.write_text(path, "\n".join(parts))
