import ast
import graphlib
from pathlib import Path

import mcgof
import mcgof_kernels

# A module may import only from its own layer and those before it.
LAYERS = [
    "_version", "errors", "limits", "rendering", "storage", "catalog", "laws", "engine", "recipes", "tables",
    "analysis", "datasets", "curves", "plot", "studies", "cli", "__main__",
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
    for path in Path(mcgof_kernels.__file__).parent.glob("*.py"):
        assert not any(text in path.read_text() for text in ("import mcgof", "from mcgof")), path


def test_every_public_name_resolves_and_is_documented():
    for module in mcgof, mcgof.curves, mcgof.plot, mcgof.datasets:
        for name in set(module.__all__) - {"__version__"}:
            assert getattr(module, name).__doc__, name
