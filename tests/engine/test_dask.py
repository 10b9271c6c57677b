"""A real cluster of processes, on loopback."""

import os
import signal
import threading
import time
from pathlib import Path

import dask
import distributed
import joblib
import pytest
from scipy import stats

import mcgof
from mcgof.engine.backends import in_order

PLUGIN = Path(__file__).parents[2] / "examples" / "plugin.py"
STUDY = (
    'family = "weibull"\nstatistics = ["ad", "skewness"]\nagainst = ["lognormal"]\nn = [20]\nreplicates ='
    " 30_000\nnull_replicates = 30_000\n"
)


def test_a_cluster_that_loses_a_worker_gives_the_same_results_as_threads(tmp_path, cli):
    def study():
        return mcgof.power_study(
            "weibull", ["ad", "msf"], ["lognormal", stats.gamma(2)], [30, 60], replicates=400_000
        ).rows

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, killed, over = (
            next(iter(client.run(os.getpid).values())),
            threading.Event(),
            threading.Event(),
        )

        def kill_when_busy():
            while not over.is_set() and not all(client.processing().values()):
                time.sleep(0.005)
            if not over.is_set():
                os.kill(victim, signal.SIGKILL)
                killed.set()

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        try:
            with joblib.parallel_config("dask"):
                on_cluster = study()
        finally:
            over.set()
            killer.join()
        assert killed.is_set()
        (tmp_path / "s.toml").write_text(STUDY)
        command = "power", tmp_path / "s.toml", "--plugin", PLUGIN, "--json"
        remote = cli(*command, "--scheduler", cluster.scheduler_address).data
    assert on_cluster == study()
    assert (
        remote
        == cli(*command).data
        == cli(*command, "--backend", "loky").data
        == cli(*command, "--backend", "dask").data
    )


def small_cluster():
    """Of one worker, in this process."""
    return distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )  # fmt: skip


def worker_name():
    time.sleep(0.02)
    return distributed.get_worker().name


def test_work_goes_to_a_lone_worker_and_to_those_that_join_later():
    with small_cluster() as cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        results = in_order(iter([worker_name] * 150), -1)
        first = next(results)
        cluster.scale(2)
        client.wait_for_workers(2)
        assert set(results) > {first}


def test_a_cluster_gives_the_same_confidence_limits():
    fit = mcgof.fit("weibull", mcgof.datasets.melanoma())
    with small_cluster() as cluster, distributed.Client(cluster), joblib.parallel_config("dask"):
        found = fit.bounds(n_jobs=-1)
    assert found == fit.bounds()


def test_a_lost_scheduler_is_a_plain_error():
    patience = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with (
        patience,
        small_cluster() as cluster,
        distributed.Client(cluster, timeout=2),
        joblib.parallel_config("dask"),
    ):
        results = in_order(iter([worker_name] * 150), -1)
        next(results)
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(ConnectionError, match="scheduler"):
            list(results)
