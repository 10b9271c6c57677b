"""The self-contained HTML page of mcgof test --report."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from .._util import progress
from ..analysis import summary
from ..analysis.answers import Answer, Answers
from ..analysis.assessment import Assessment
from ..analysis.limits.interval import Confidence
from ..analysis.testing.request import Request
from ..engine.cell import find_seed
from ..engine.provenance import provenance, versions
from ..errors import InputError
from ..output import destinations
from ..output.rendering import capital, cell_text, is_numeric
from ..sample import Sample, is_plain
from ..statistics import find_statistic
from . import pictures
from .account import Account

STYLE = Path(__file__).with_suffix(".css").read_text()
TEST_COLUMNS = {
    "Family": "The kind of law that was fitted. The best by AIC comes first.",
    "p-value": "How often a sample that truly comes from the family fits it this badly, or worse. A small"
    " one is evidence against the family. It allows for the parameters having been fitted.",
    "Verdict": "Rejected if the p-value is at most the level of the test. Not rejected is no proof of fit.",
    "Parameters": "Their maximum likelihood estimates.",
    "AIC gap": "The family's Akaike information criterion (AIC) less the lowest. Under 2 is no real"
    " difference.",
    "Statistic": "What the test measures. Its values cannot be compared across families, since each family"
    " has its own yardstick: compare p-values or AIC.",
    "p-value from": "A table, a formula or simulated samples, with the standard error that this leaves in"
    " it.",
}
LIMIT_COLUMNS = {
    "Quantity": "The B10 life is the age by which 10% of units have failed, and so for other percentages."
    " Reliability is the share of new units that survive to an age.",
    "Estimate": "Its value under the fitted law.",
    "Limits": "Confidence limits: two-sided, unless the heading says lower or upper. They hold only if the"
    " family is right.",
    "Limits from": "A pivot is exact, but for simulation error. The likelihood ratio is close, and is"
    " calibrated by simulation when failures are few. The integrated likelihood is close, and serves where a"
    " threshold or a bathtub shape is estimated. Percentile limits are rough.",
}


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>"


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return an HTML table. On a narrow screen each row becomes a card, whose cells show their labels."""
    kinds = [' class="number"' * is_numeric(rows, column) for column in range(len(header))]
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


def _key(columns: Mapping[str, str]) -> str:
    entries = "".join(f"<dt>{name}</dt><dd>{escape(meaning)}</dd>" for name, meaning in columns.items())
    return f'<dl class="small">{entries}</dl>'


def _tests(assessment: Assessment, name: str) -> str:
    fitted, rows = [(c, c.fit) for c in assessment.candidates if c.fit], []
    for candidate, fit in fitted:
        found, verdict, value, source = "", "Not tested", "", ""
        for test in (test for test in candidate.tests if test.name == name):
            found, value = summary.pvalue_text(test), f"{test.statistic:.4g}"
            verdict = "Rejected" if test.pvalue <= assessment.alpha else "Not rejected"
            source = summary.source_text(test) + f" (\u00b1{test.pvalue_stderr:.1g})" * (
                test.pvalue_stderr > 0
            )
        gap = f"{fit.aic - fitted[0][1].aic:.1f}"
        rows.append(
            [capital(candidate.title), found, verdict, summary.parameters_text(fit), gap, value, source]
        )
    return f"<h3>Test of fit: {escape(find_statistic(name).full_name)}</h3>" + _table(
        list(TEST_COLUMNS), rows
    )


def _limits_text(found: Answer, confidence: Confidence) -> str:
    return " to ".join(map(found.text, confidence.wanted(found.interval.low, found.interval.high)))


def _limits(answers: Answers) -> str:
    rows = [
        [
            capital(found.label), capital(found.candidate.title), found.text(found.interval.value),
            _limits_text(found, answers.confidence), found.interval.method,
        ]
        for found in answers.found
    ]  # fmt: skip
    return _table(["Quantity", "Family", "Estimate", answers.confidence.label, "Limits from"], rows)


def _overview(assessments: Mapping[str, Assessment], answers: Mapping[str, Answers]) -> Iterator[str]:
    """Yield the HTML that compares the groups, each by its unrejected family with the lowest AIC."""
    rows, asked = [], next((a.found[0].label for a in answers.values() if a.found), None)
    confidence = next(iter(answers.values())).confidence
    for name, assessment in assessments.items():
        best = next(iter(assessment.survivors), None)
        test = best and assessment.deciding(best)
        life = [
            f"{a.text(a.interval.value)} ({_limits_text(a, confidence)})"
            for a in answers[name].found[:1]
            if best
        ]
        rows.append(
            [
                name, f"{assessment.sample.n:,}", f"{assessment.sample.failures:,}",
                capital(best.title) if best else "All rejected",
                summary.pvalue_text(test) if test else "Not tested" * bool(best),
                *([life[0] if life else ""] if asked else []),
            ]
        )  # fmt: skip
    header = [
        "Group",
        "Units",
        "Failures",
        "Best family",
        "Its p-value",
        f"{capital(asked or '')} ({confidence.label})",
    ]
    yield "<h2>The groups side by side</h2>" + _table(header[: len(rows[0])], rows)
    yield _paragraph("The best family has the lowest AIC of those that are not rejected.", "small")
    yield pictures.overlaid(assessments)


def _section(
    name: str, assessment: Assessment, answers: Answers, request: Request, keys: bool
) -> Iterator[str]:
    yield f"<h2>{escape(f'Group {name}' if name else 'Results')}</h2>"
    yield _paragraph(summary.headline(assessment))
    yield _paragraph(" ".join(summary.conclusion(assessment)), "verdict")
    yield from (_paragraph(note, "note") for note in summary.caveats(assessment))
    if assessment.sample.failures:
        yield from (_tests(assessment, statistic) for statistic in assessment.statistics)
        yield _key(TEST_COLUMNS) * keys
    if answers.found:
        yield "<h3>Life and its confidence limits</h3>"
        yield from (_paragraph(note, "note") for note in answers.notes)
        yield _limits(answers) + _key(LIMIT_COLUMNS) * keys
    if assessment.sample.failures:
        yield "<h3>Pictures</h3>" + pictures.of_group(name, assessment, request)


def _digest(sample: Sample) -> str:
    more = () if is_plain(sample) else (sample.lower, sample.entry)
    numbers = b"".join(values.astype("<f8").tobytes() for values in (sample.times, *more))
    return hashlib.sha256(numbers + sample.event.tobytes()).hexdigest()


def of_account(account: Account) -> Iterator[str]:
    """Yield the HTML of an account: its verdict, its main tables and pictures, and then the rest, folded."""
    yield from (_paragraph(words, "verdict") for words in account.verdict)
    yield from (_paragraph(note, "note") for note in account.notes)
    tables = [
        (t.detail, escape(t.title), _table(list(map(capital, t.header)), t.rows))
        for t in account.tables
        if t.rows
    ]
    yield from (f"<h3>{title}</h3>{table}" for detail, title, table in tables if not detail)
    yield pictures.captioned(account.pictures) * bool(account.pictures)
    yield from (
        f"<details><summary>{title}</summary>{table}</details>" for detail, title, table in tables if detail
    )


def of_groups(
    assessments: dict[str, Assessment],
    answers: dict[str, Answers],
    problems: dict[str, InputError],
    request: Request,
) -> Iterator[str]:
    """Yield the HTML of each group's tests, estimates and pictures."""
    yield from (
        _paragraph(f"Group {name} was not tested: {error}", "note") for name, error in problems.items()
    )
    if grouped := len(assessments) > 1:
        yield from _overview(assessments, answers)
    for name, assessment in progress.each(assessments.items()):
        yield from _section(name, assessment, answers[name], request, keys=not grouped)
    if ageing := {name: found for name, found in assessments.items() if found.sample.failures > 1}:
        yield "<h2>Ageing</h2>" + pictures.of_ageing(ageing)
    yield ("<h2>What the columns mean</h2>" + _key(TEST_COLUMNS | LIMIT_COLUMNS)) * grouped


def write_report(path: Path, source: str, sample: Sample, request: Request, body: Iterable[str]) -> None:
    """Write the page: how the file was read, the `body`, and its provenance."""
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
        f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1><p>{escape(sample.description)}</p>",
        *(_paragraph(message, "note") for message in sample.warnings),
        *body,
        "<h2>Provenance</h2>",
        *(f'<p class="small"><b>{key}:</b> {escape(value)}</p>' for key, value in facts.items()),
        "</body></html>\n",
    ]
    destinations.write_text(path, "\n".join(parts))
