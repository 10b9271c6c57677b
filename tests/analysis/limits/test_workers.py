"""Confidence limits and bands run on the engine, with its workers, its work limit and its progress bar."""

import joblib
import numpy as np
import pytest
from matplotlib.figure import Figure

import mcgof
from mcgof import plot
from mcgof._util import caps, progress
from mcgof.analysis.answers import Questions, answer
from mcgof.analysis.assessment import assess
from mcgof.analysis.testing.request import Request
from mcgof.engine import pipeline, runner
from mcgof.engine.cell import Cell

BRAKES, MELANOMA = mcgof.datasets.tractor_brakes(), mcgof.datasets.melanoma()


def band(**options):
    ax = plot.probability("weibull", MELANOMA, ax=Figure().add_subplot(), replicates=20_000, **options)
    return ax.collections[0].get_paths()[0].vertices


def everything(n_jobs):
    effort = {"replicates": 3000, "n_jobs": n_jobs}
    found = [
        mcgof.fit("weibull", BRAKES).life(**effort),
        mcgof.fit("weibull", MELANOMA).reliability(50, **effort),
        mcgof.fit("gamma", BRAKES).mean_life(**effort),
        mcgof.fit("weibull3", BRAKES).life(**effort),
    ]
    assert {x.method for x in found} == {"pivot", "calibrated likelihood ratio", "integrated likelihood"}
    return found, mcgof.fit("lognormal", MELANOMA).bounds(**effort), band(n_jobs=n_jobs).tolist()


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_limits_and_bands_are_the_same_on_any_workers(backend, monkeypatch):
    alone = everything(1)
    monkeypatch.setattr(runner, "BLOCK_WORK", 9000)
    with joblib.parallel_config(backend):
        assert everything(2) == alone


@pytest.mark.parametrize(
    "ask",
    [lambda: mcgof.fit("weibull", BRAKES).life(), lambda: mcgof.fit("weibull", MELANOMA).bounds(), band],
)
def test_work_past_the_limit_is_refused_before_a_sample_is_drawn(ask, monkeypatch):
    monkeypatch.setattr(caps, "WORK", 1000)
    monkeypatch.setattr(Cell, "batch", lambda *_: pytest.fail("the work began"))
    with pytest.raises(mcgof.InputError, match="above the limit"):
        ask()


@pytest.fixture
def bars(monkeypatch):
    """The progress bars that have been made."""
    made = []

    class Counted(progress.OpenCall):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            made.append(self)

    monkeypatch.setattr(progress, "OpenCall", Counted)
    monkeypatch.delenv("MCGOF_PROGRESS")
    return made


@pytest.mark.parametrize("ask", [lambda **shown: mcgof.fit("weibull", MELANOMA).bounds(**shown), band])
def test_one_call_has_one_progress_bar(ask, bars, capsys, monkeypatch):
    monkeypatch.setattr(pipeline, "TILE", 3000)
    ask(progress=True)
    assert [bar.titles for bar in bars if bar.titles != ["Fitting"]] in (
        [["Confidence limits"]],
        [["Plotting"]],
    )
    assert "Simulating: " in capsys.readouterr().err


def test_the_answers_of_all_families_share_one_progress_bar(bars):
    assessment = assess(MELANOMA, ["weibull", "gamma"], ["ad"], 1e-6, Request(replicates=99))
    bars.clear()
    answers = answer(assessment, Questions((0.1, 0.5), (50.0,)), None, n_jobs=2)
    assert len(bars) == 1
    for found in answers.found[:2]:
        assert found.interval == found.candidate.fit.life(0.1)
    assert np.unique([found.candidate.family for found in answers.found]).tolist() == ["gamma", "weibull"]
