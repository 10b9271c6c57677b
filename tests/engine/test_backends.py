import time
from functools import partial

import joblib
import pytest

import mcgof
from mcgof.engine.backends import in_order


def test_results_do_not_pile_up_behind_a_slow_consumer():
    made = []
    tasks = (partial(made.append, k) for k in range(50))
    for used, _ in enumerate(in_order(tasks, 2)):
        time.sleep(0.002)
        assert len(made) - used <= 5
    assert len(made) == 50


def test_the_multiprocessing_back_end_gives_the_same_numbers():
    study = partial(mcgof.power_study, "weibull", "ad", "lognormal", 10, replicates=2000, n_jobs=2)
    with joblib.parallel_config("multiprocessing"), pytest.warns(mcgof.McgofWarning, match="loky"):
        rows = study().rows
    assert rows == study().rows
