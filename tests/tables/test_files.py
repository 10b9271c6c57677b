import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from scipy import stats

import mcgof
from mcgof.tables.table import Table, read_table, shipped_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
RECIPE = {
    "family": "weibull",
    "statistics": ["ks", "ad"],
    "n": ["10..30:10", 80],
    "replicates": 50_000,
    "seed": 2**70,
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    also = [
        {"n": [20], "failures": [8, 12]},
        {"n": [math.inf]},
        {"n": [math.inf], "grid": 29, "replicates": 2000},
    ]
    return mcgof.build_table(RECIPE | {"also": also}, tmp_path_factory.mktemp("table") / "t.h5")


@pytest.fixture
def copy(built, tmp_path):
    return Path(shutil.copy(built, tmp_path / "copy.h5"))


@pytest.mark.parametrize(
    "key", [{"n": 20}, {"n": 20, "failures": 12}, {"n": math.inf, "grid": 29}, {"n": 45}, {"n": 500}]
)
def test_a_built_table_agrees_with_the_shipped_one(built, key):
    ours, shipped = (mcgof.null_distribution("gumbel_l", "ks", table=table, **key) for table in (built, None))
    p = np.array([0.05, 0.5, 0.95])
    assert (abs(ours.ppf(p) - shipped.ppf(p)) < 4 * np.hypot(ours.stderr(p), shipped.stderr(p))).all()


def test_a_table_holds_the_quantiles_of_simulate(built):
    values = mcgof.simulate("weibull", "ad", 20, replicates=50_000, rng=2**70)["ad"]
    null, p = mcgof.null_distribution("weibull", "ad", 20, table=built), np.array([0.01, 0.5, 0.95])
    assert (abs(null.ppf(p) - np.quantile(values, p)) < 0.2 * null.stderr(p)).all()
    assert (null.method_at(2e-4), null.method_at(1e-4)) == ("table", "extrapolated")


def test_the_file_describes_itself_to_other_tools(built):
    with xarray.open_dataset(built, engine="h5netcdf") as data:
        assert data["quantile"].dims == data["stderr"].dims == ("statistic", "cell", "probability")
        assert data["statistic"].values.tolist() == ["ks", "ad"]
        assert (data.attrs["seed"], data.attrs["format_version"]) == (str(2**70), 1)
        assert json.loads(data.attrs["recipe"])["n"] == RECIPE["n"]
        assert "numba" in json.loads(data.attrs["versions"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "normal"}, "is for the weibull"),
        ({"statistic": "cvm"}, "has no cvm"),
        ({"n": 5}, "from 10"),
    ],
)
def test_a_table_answers_only_what_it_holds(built, options, cause):
    with pytest.raises(mcgof.NotTabulatedError, match=cause):
        mcgof.critical_value(**{"family": "weibull", "statistic": "ad", "n": 20, "table": built} | options)


def edit(path, change):
    with h5py.File(path, "r+") as file:
        change(file)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "truncated"),
        (lambda path: path.write_text("n,ad\n"), "not an HDF5 file"),
        (lambda path: path.unlink(), "No such file"),
        (lambda path: h5py.File(path, "w").close(), "not an mcgof table"),
        (lambda path: shutil.copy(FIXTURES / "study_v1.h5", path), "an mcgof study"),
        (lambda path: edit(path, lambda file: file.attrs.modify("format_version", 99)), "upgrade"),
        (lambda path: edit(path, lambda file: file.attrs.modify("family", "normal")), "corrupt"),
        (
            lambda path: edit(path, lambda file: file["quantile"].__setitem__((0, 0, 50), 9)),
            "quantile fails its checksum",
        ),
        (lambda path: edit(path, lambda file: file.__delitem__("stderr")), "corrupt"),
    ],
)
def test_a_bad_file_gets_a_plain_message(copy, damage, cause, cli):
    mcgof.critical_value("weibull", "ad", 20, table=copy)
    damage(copy)
    with pytest.raises(ValueError, match=cause):
        mcgof.critical_value("weibull", "ad", 20, table=copy)
    assert cause in cli("table", "verify", copy, status=2).err


def test_a_changed_byte_is_noticed_or_harmless(built, tmp_path):
    raw, expected, noticed = built.read_bytes(), read_table(built), 0
    for position in np.random.default_rng(1).integers(len(raw), size=150):
        path = tmp_path / f"{position}.h5"
        path.write_bytes(raw[:position] + bytes([raw[position] ^ 0x55]) + raw[position + 1 :])
        try:
            table = read_table(path)
        except mcgof.InputError:
            noticed += 1
        else:
            np.testing.assert_equal((table.attributes, table.arrays), (expected.attributes, expected.arrays))
    assert noticed > 50


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"replicate": 5}, "Did you mean 'replicates'"),
        ({"n": [2, 5]}, "at least 3"),
        ({"n": "9..5"}, "range"),
        ({"n": "3..999999999"}, "limit"),
        ({"n": []}, "empty"),
        ({"replicates": 10}, "at least 100"),
        ({"failures": 90}, "exceed"),
        ({"grid": 29}, "inf"),
        ({"also": [{"n": 10}]}, "twice"),
        ({"n": 10**6, "replicates": 10**11}, "limit"),
        ({"family": "gamma"}, "shape"),
    ],
)
def test_a_bad_recipe_leaves_the_table_as_it_was(built, copy, changes, cause):
    with pytest.raises(ValueError, match=cause):
        mcgof.build_table(RECIPE | changes, copy)
    assert copy.read_bytes() == built.read_bytes()


def test_a_build_will_not_replace_its_own_recipe(tmp_path):
    (tmp_path / "r.toml").write_text(
        'family = "weibull"\nstatistics = "ad"\nn = 5\nreplicates = 1e3', encoding="utf-8-sig"
    )
    with pytest.raises(ValueError, match="will not replace"):
        mcgof.build_table(tmp_path / "r.toml", tmp_path / "r.toml")


def test_verify_finds_a_table_that_the_kernels_did_not_make(built, copy, cli):
    assert cli("table", "verify", built, "--json", "--replicates", 20_000).data["passed"]
    table = read_table(built)
    attributes = {key: value for key, value in table.attributes.items() if not key.startswith("format")}
    Table(attributes, table.arrays | {"quantile": table.arrays["quantile"] * 1.05}).write(copy)
    assert "FAILED" in cli("table", "verify", copy, "--replicates", 20_000, status=1).out


def test_show_and_export(built, cli, tmp_path):
    assert cli("table", "show", built, "--json").data["n"] == [10, 20, 30, 80, "inf"]
    assert "Philox4x32-10" in cli("table", "show", "weibull").out
    point = mcgof.quantile("weibull", "ad", 0.95, 10, table=built)
    lines = cli("table", "export", built, "--statistic", "ad", "-p", 0.95).out.splitlines()
    assert float(dict(zip(lines[0].split(","), lines[1].split(","), strict=True))["quantile"]) == point
    assert f"| {point:.4f} |" in cli("table", "export", built, "--format", "markdown").out
    cli("table", "export", built, "-o", tmp_path / "t.tex")
    assert f"& {point:.4f} &" in (tmp_path / "t.tex").read_text()


def test_files_of_format_version_1_still_open():
    """The point 0.7261 and the power 0.216 are the project's own, simulated apart from mcgof."""
    table = FIXTURES / "table_v1.h5"
    null = mcgof.null_distribution("weibull", "ad", 10, table=table)
    assert abs(null.ppf(0.95) - 0.7261) < 4 * null.stderr(0.95)
    assert mcgof.null_distribution("weibull", "ks", 10, failures=6, table=table).method == "table"
    study = mcgof.read_study(FIXTURES / "study_v1.h5")
    assert abs(study.rows[0]["power"] - 0.216) < 4 * study.rows[0]["stderr"]
    assert study.differences[0]["versus"] == "msf"


def test_a_table_of_format_version_2_still_opens():
    table = FIXTURES / "table_v2.h5"
    assert {"step", "surface", "tail", "single"} <= read_table(table).arrays.keys()
    for n, p in (14, 0.05), (10, 2e-6):
        null = mcgof.null_distribution("uniform", "ks", n, table=table)
        assert abs(null.isf(p) - stats.kstwo.isf(p, n)) < 4 * null.stderr(1 - p)
    # Six units in three cells give 0 only if each cell has two: 90 ways of 729.
    assert mcgof.null_distribution("uniform", "nrr(cells=3)", 6, table=table).cdf(0.5) == pytest.approx(
        90 / 729, abs=4 * (0.11 / 4000) ** 0.5
    )


def test_recipes_of_format_version_1_still_run(tmp_path, cli):
    rebuilt = read_table(mcgof.build_table(FIXTURES / "table_v1.toml", tmp_path / "t.h5"))
    assert rebuilt.cell_keys == read_table(FIXTURES / "table_v1.h5").cell_keys
    assert len(cli("power", FIXTURES / "study_v1.toml", "--json").data["rows"]) == len(
        mcgof.read_study(FIXTURES / "study_v1.h5").rows
    )


def test_a_table_that_is_read_in_parts_is_checked_too(copy):
    whole, label = read_table(copy), read_table(copy).statistics[-1]
    np.testing.assert_array_equal(
        shipped_table.__wrapped__(copy).quantiles(label, 0), whole.quantiles(label, 0)
    )
    with h5py.File(copy) as file:
        chunk = file["quantile"].id.get_chunk_info(len(whole.statistics) - 1)
    damaged = bytearray(copy.read_bytes())
    damaged[chunk.byte_offset + chunk.size // 2] ^= 1
    copy.write_bytes(damaged)
    with pytest.raises(mcgof.InputError, match="corrupt"):
        shipped_table.__wrapped__(copy).quantiles(label, 0)
