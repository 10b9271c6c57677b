import json
import os
import subprocess
import sys
import uuid
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from mcgof import families
from mcgof.cli import main
from mcgof.families import estimators
from mcgof.statistics import REGISTERED

os.environ["MPLBACKEND"] = "Agg"
os.environ["MCGOF_PROGRESS"] = "0"  # or what a test finds on standard error would depend on its speed
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def forget_what_was_registered():
    yield
    REGISTERED.clear()
    families.REGISTERED.clear()
    estimators.REGISTERED.clear()


@pytest.fixture(autouse=True)
def tables_cache(tmp_path_factory, monkeypatch):
    """A folder of the test's own for simulated tables, which does not exist until one is written."""
    folder = tmp_path_factory.getbasetemp() / f"tables-{uuid.uuid4().hex}"
    monkeypatch.setenv("MCGOF_TABLES_DIR", str(folder))
    return folder


@pytest.fixture
def cli(capsys):
    """Run the command in this process. `data` is the parsed output of a --json run."""

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return SimpleNamespace(
            out=out, err=err, data=json.loads(out) if "--json" in arguments and out else None
        )

    return run


@pytest.fixture
def python():
    """Run code in a new interpreter."""

    def run(code, cwd=None, **environment):
        done = subprocess.run(
            [sys.executable, "-c", code],
            capture_output=True,
            text=True,
            cwd=cwd,
            env=os.environ | environment,
            timeout=400,
        )
        assert done.returncode == 0, done.stderr
        return done

    return run
