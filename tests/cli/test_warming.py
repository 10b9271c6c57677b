import pickle

import mcgof
from mcgof.analysis.testing.request import Request
from mcgof.cli import warming


def test_the_second_process_reaches_the_limits_of_each_family_that_fits(monkeypatch):
    reached, life = [], mcgof.Fit.life
    monkeypatch.setattr(mcgof.Fit, "life", lambda fit, **options: reached.append(life(fit, **options)))
    sample = mcgof.read_sample(mcgof.datasets.path("melanoma"))
    warming.rehearse(*pickle.loads(pickle.dumps((sample, Request()))))
    assert [found.method for found in reached] == ["calibrated likelihood ratio"] * 4
