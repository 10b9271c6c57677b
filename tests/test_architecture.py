import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

import mcgof
import mcgof_kernels
from mcgof.families import FAMILIES
from mcgof.schemes.finding import SCHEME_KINDS
from mcgof.statistics import STATISTICS

# A module may import only from its own layer and those before it.
LAYERS = [
    "_version", "errors", "_util", "output", "parsing", "usercode", "families", "alternatives", "sample",
    "batches", "nulls", "schemes", "statistics", "engine", "tables", "reading", "analysis", "datasets",
    "curves", "plot", "studies", "papers", "cli", "__main__",
]  # fmt: skip
ROOT = Path(mcgof.__file__).parent


def imports(path):
    """The package's own files that this one imports, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                stems = base / alias.name, base
                files = (file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py"))
                yield next(file for file in files if file.exists())


def test_imports_run_one_way():
    def layer(path):
        return LAYERS.index(path.relative_to(ROOT).parts[0].removesuffix(".py"))

    graph = {path: set(imports(path)) for path in ROOT.rglob("*.py") if path != ROOT / "__init__.py"}
    assert [(path, other) for path in graph for other in graph[path] if layer(other) > layer(path)] == []
    graphlib.TopologicalSorter(graph).prepare()  # raises on a cycle


def test_the_kernels_never_import_mcgof():
    for path in Path(mcgof_kernels.__file__).parent.rglob("*.py"):
        assert not any(text in path.read_text() for text in ("import mcgof", "from mcgof")), path


ENTRIES = {*FAMILIES, *STATISTICS, *SCHEME_KINDS, *(family.standard.name for family in FAMILIES.values())}
HOMES = "families", "schemes", "statistics"


def branches(source):
    """The lines that compare something with an entry's name, or test which entry, class or form it is."""

    def is_name(node):
        return any(isinstance(n, ast.Constant) and n.value in ENTRIES for n in ast.walk(node))

    def is_entry(node):
        text = ast.unparse(node)
        return (
            text.startswith(("SampleKind.", "Trait."))
            or text.endswith((".failed", ".running"))
            or text in own
        )

    tree = ast.parse(source)
    own = {
        alias.asname or alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] in (*HOMES, "batches")
        for alias in node.names
    } - {"FAMILIES", "STATISTICS", "REGISTERED", "RESERVED", "SCHEME_KINDS", "Distribution"}
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            if any(is_entry(s) or (not isinstance(s, ast.Call) and is_name(s)) for s in sides):
                yield node.lineno
        elif isinstance(node, ast.MatchValue) and is_name(node):
            yield node.lineno
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass", "hasattr"):
            subject = ast.unparse(node.args[0]).rpartition(".")[2]
            if subject in ("family", "standard", "scheme", "statistic", "batch", "kernels") or any(
                isinstance(n, ast.Name) and n.id in own for n in ast.walk(node.args[1])
            ):
                yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        "if scheme.name == 'type2': pass",
        "x = s.name in ('ad', 'cvm')",
        "from ..families import gamma\nx = model == gamma",
        "from ..schemes import COMPLETE\nx = scheme is COMPLETE",
        "x = batch.failed is None",
        "from ..batches.batch import Censored\nx = isinstance(b, Censored)",
        "x = hasattr(model.kernels, 'fit_transform')",
    ],
)
def test_the_search_for_branches_finds_them(source):
    assert list(branches(source))


def test_no_code_branches_on_which_entry_it_has():
    # A paper is about particular statistics, so the code that reproduces one may name them.
    paths = [path for path in ROOT.rglob("*.py") if path.relative_to(ROOT).parts[0] not in (*HOMES, "papers")]
    assert [(path, line) for path in paths for line in branches(path.read_text())] == []


def test_only_its_own_folder_imports_a_particular_entry():
    shared = {
        "__init__",
        "finding",
        "base",
        "keywords",
        "lifetimes",
        "distribution",
        "parameters",
        "formula",
        "registered",
        "user_formula",
    }
    users = [
        path for folder in ("engine", "tables", "studies", "nulls") for path in (ROOT / folder).glob("*.py")
    ]
    named = [(p, o) for p in users for o in imports(p) if o.parent.name in HOMES and o.stem not in shared]
    assert named == []


REPOSITORY = Path(__file__).parents[1]
PAGE = (REPOSITORY / "docs" / "architecture.md").read_text()


def test_the_architecture_page_names_every_folder():
    folders = {path.parent.relative_to(ROOT.parent).as_posix() for path in ROOT.rglob("*.py")}
    folders |= {"kernels", "tables", "tests", "benchmarks"}
    assert {folder for folder in folders if f"`{folder}/`" not in PAGE} == set()


def test_every_path_on_the_architecture_page_exists():
    spans = re.findall(r"`([^`\n]+)`", PAGE)
    paths = {word for span in spans for word in span.split() if re.search(r"/|\.(py|md|toml|txt|h5)$", word)}
    assert paths
    assert {path for path in paths if not (REPOSITORY / path).exists()} == set()


def test_make_quick_takes_something_from_every_folder_of_tests():
    listed = set(re.findall(r"^tests/([\w.]+)", (REPOSITORY / "tests" / "quick.txt").read_text(), re.M))
    assert {path.relative_to(REPOSITORY).parts[1] for path in REPOSITORY.glob("tests/**/test_*.py")} <= listed


def sources():
    return [*ROOT.rglob("*.py"), *Path(mcgof_kernels.__file__).parent.rglob("*.py")]


def test_each_class_name_is_defined_once():
    trees = (ast.parse(path.read_text()) for path in sources())
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("pattern", "owner"), [(r"\bLANES\b", "tiles.py"), (r'[=!]= "two-sided"|"two-sided":', "tails.py")]
)
def test_a_tiles_layout_and_a_tests_tail_each_have_one_owner(pattern, owner):
    assert [path.name for path in ROOT.rglob("*.py") if re.search(pattern, path.read_text())] == [owner]


def test_no_module_reaches_into_anothers_private_names():
    def private(name):
        return name.startswith("_") and not name.startswith("__")

    trees = {path: list(ast.walk(ast.parse(path.read_text()))) for path in ROOT.rglob("*.py")}
    defined = {
        path: {getattr(n, "name", None) for n in nodes if isinstance(n, ast.FunctionDef)}
        | {
            getattr(n, "id", getattr(n, "attr", None))
            for n in nodes
            if isinstance(getattr(n, "ctx", 0), ast.Store)
        }
        for path, nodes in trees.items()
    }
    ours = set().union(*defined.values()) - {"_logpdf", "_logsf", "_cdf", "_sf"}  # those are SciPy's too
    for path, nodes in trees.items():
        read = (
            n
            for n in nodes
            if isinstance(n, ast.Attribute) and ast.unparse(n.value) not in ("self", "super()")
        )
        assert {n.attr for n in read if private(n.attr)} & ours - defined[path] == set(), path
        imported = (a.name for n in nodes if isinstance(n, ast.ImportFrom) and n.level for a in n.names)
        assert list(filter(private, imported)) == [], path
