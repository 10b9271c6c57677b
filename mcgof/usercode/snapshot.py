"""A function together with all that it refers to, fixed as it is now."""

import builtins
import contextlib
import copy
import dis
import enum
import functools
import hashlib
import importlib
import inspect
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

# What these compute depends on their arguments and their version alone.
PURE_LIBRARIES = {
    "builtins", "bisect", "cmath", "collections", "fractions", "functools", "itertools", "math", "mcgof",
    "mcgof_kernels", "numba", "numpy", "operator", "_operator", "_functools", "scipy", "statistics",
}  # fmt: skip
# Names by which a function can reach what no snapshot holds.
WAYS_OUT = {
    "__import__", "eval", "exec", "fromfile", "genfromtxt", "getattr", "globals", "input", "io", "load",
    "loadtxt", "memmap", "objmode", "open", "vars",
}  # fmt: skip
# Names and modules by which a function can draw random numbers.
RANDOM_NAMES, RANDOM_MODULES = {"random", "rvs"}, ("random", "_random", "numpy.random", "secrets")
ATOMS = type(None), type(...), bool, int, float, complex, str, bytes, range, slice, np.dtype
LIBRARY_FOLDERS = {sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")}


def _is_library(module_name: object) -> bool:
    """Whether a module is installed, and not one that the user is editing."""
    module = sys.modules.get(name := str(module_name))
    if name.partition(".")[0] in ("mcgof", "mcgof_kernels", *sys.builtin_module_names):
        return True
    path = PurePath(getattr(module, "__file__", None) or "")
    return name != "__main__" and (
        "site-packages" in path.parts or any(path.is_relative_to(folder) for folder in LIBRARY_FOLDERS)
    )


def _is_random(thing: object) -> bool:
    """Return whether this is a module of random numbers, or a generator or function from one."""
    if isinstance(thing, types.ModuleType):
        homes = [thing.__name__]
    elif inspect.isroutine(thing):
        homes = [getattr(thing, "__module__", ""), type(getattr(thing, "__self__", None)).__module__]
    else:
        homes = [(thing if isinstance(thing, type) else type(thing)).__module__]
    return any(f"{home}.".startswith(f"{name}.") for home in homes for name in RANDOM_MODULES)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yield a code object, and those of its comprehensions, lambdas and inner functions."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _is_overloaded(function: object) -> bool:
    """Whether Numba has its own implementation, which a copy of the function would lose."""
    templates = sys.modules.get("numba.core.typing.templates")
    return templates is not None and any(known is function for known, _ in templates.builtin_registry.globals)


def _positional(function: types.FunctionType) -> types.FunctionType:
    """Let keyword-only arguments be given by position too, since Numba misplaces them."""
    code, defaults = function.__code__, function.__kwdefaults__ or {}
    names = code.co_varnames[code.co_argcount :][: code.co_kwonlyargcount]
    if names and not code.co_flags & inspect.CO_VARARGS:
        function.__code__ = code.replace(co_argcount=code.co_argcount + len(names), co_kwonlyargcount=0)
        function.__defaults__ = (*(function.__defaults__ or ()), *(defaults.get(name) for name in names))
    return function


def _live(module: str, name: str) -> object:
    if name.startswith("_"):  # libraries probe for their own hooks
        raise AttributeError(name)
    return getattr(importlib.import_module(module), name)


class Snapshot:
    """A private copy of a callable, with copies of its globals, closure, defaults and helpers.

    `digest` changes whenever the results could. It is None if that cannot be promised. `wrap` is applied to
    each plain function that is copied, and `stand_ins` take the place of the objects with those ids. `draws`
    says whether any of it refers to random numbers.
    """

    def __init__(
        self,
        function: Callable[..., object],
        wrap: Callable[..., object] | None = None,
        stand_ins: Mapping[int, object] = {},
    ) -> None:
        self._stand_ins = stand_ins
        self._wrap, self._hash, self._sure = wrap, hashlib.sha256(sys.version.encode()), True
        self._copies: dict[int, tuple[object, object, int]] = {}
        self._names: set[str] = set()
        self._modules: list[tuple[types.ModuleType, types.ModuleType]] = []
        self._later: list[Callable[[], None]] = []
        self.draws = False
        self.function = self._copy(function)
        self._fill_modules()

    @property
    def digest(self) -> str | None:
        return self.code_digest if self._sure else None

    @property
    def code_digest(self) -> str:
        """A digest of the code and the plain values that it reads, which cannot see inside other objects."""
        return self._hash.hexdigest()[:16]

    def settle(self) -> None:
        """Take in the names that did not exist yet, such as a helper defined further down a script."""
        while self._later:
            self._later.pop()()
        self._fill_modules()

    def _note(self, *words: object) -> None:
        self._hash.update(repr(words).encode())

    def _keep(self, thing: object, made: Any) -> Any:
        self._copies[id(thing)] = thing, made, len(self._copies)
        return made

    def _copy(self, thing: Any) -> Any:
        if id(thing) in self._stand_ins:
            return self._stand_ins[id(thing)]
        kind = type(thing)
        if id(thing) in self._copies:
            self._note("again", self._copies[id(thing)][2])
            return self._copies[id(thing)][1]
        self._note(kind.__qualname__)
        self.draws |= _is_random(thing)
        if kind in ATOMS or isinstance(thing, np.dtype):
            self._note(hex(thing) if kind is int else thing)
            return thing
        if (kind is np.ndarray or isinstance(thing, np.generic)) and not thing.dtype.hasobject:
            self._note(thing.dtype, thing.shape, hashlib.sha256(thing.tobytes()).digest())
            return self._keep(thing, thing.copy("K"))
        if kind in (list, dict):
            return self._container(thing)
        if kind in (tuple, set, frozenset) or (isinstance(thing, tuple) and hasattr(kind, "_make")):
            self._note(len(thing), getattr(kind, "_fields", None))
            self._sure &= kind in (tuple, set, frozenset) or kind.__bases__ == (tuple,)
            items = map(self._copy, thing if isinstance(thing, tuple) else sorted(thing, key=repr))
            return getattr(kind, "_make", kind)(items)
        if kind is functools.partial:
            return functools.partial(
                self._copy(thing.func), *self._copy(thing.args), **self._copy(thing.keywords)
            )
        if kind is types.MethodType:
            return types.MethodType(self._copy(thing.__func__), self._copy(thing.__self__))
        if isinstance(thing, types.ModuleType):
            return self._module(thing)
        if kind is types.FunctionType or hasattr(kind, "targetdescr"):  # or one that Numba compiles
            return self._callable(thing)
        return self._object(thing)

    def _container(self, thing: list[object] | dict[object, object]) -> object:
        self._note(len(thing))
        made = self._keep(thing, type(thing)())
        if isinstance(thing, list):
            made.extend(map(self._copy, thing))
        else:
            made.update((self._copy(key), self._copy(value)) for key, value in thing.items())
        return made

    def _library(self, thing: Any, module: object, name: object) -> Any:
        package = str(module).partition(".")[0]
        self._note(module, name, getattr(sys.modules.get(package), "__version__", None))
        self._sure &= package in PURE_LIBRARIES and name not in WAYS_OUT
        return thing

    def _module(self, module: types.ModuleType) -> types.ModuleType:
        if _is_library(module.__name__):
            return self._library(module, module.__name__, "")
        # Under a name that cannot be imported, so that workers are sent its contents.
        made = self._keep(module, types.ModuleType(f"{module.__name__} as registered"))
        made.__getattr__ = vars(module).get("__getattr__") or functools.partial(_live, module.__name__)
        self._modules.append((module, made))
        return made

    def _fill_modules(self) -> None:
        """Copy from the user's own modules each attribute that any of the code names."""
        while missing := [
            (module, made, name)
            for module, made in self._modules
            for name in sorted(self._names & vars(module).keys() - vars(made).keys())
        ]:
            for module, made, name in missing:
                self._note(name)
                setattr(made, name, self._copy(getattr(module, name)))

    def _callable(self, thing: Any) -> object:
        plain = getattr(thing, "py_func", thing)
        ours = self._wrap and str(plain.__module__).startswith("mcgof.")  # a built-in formula
        if not ours and _is_library(plain.__globals__.get("__name__")):
            if "<locals>" not in plain.__qualname__ and not hasattr(plain, "__wrapped__"):
                return self._library(thing, plain.__module__, plain.__qualname__)
            if _is_library(plain.__module__):
                self._sure &= not plain.__closure__
                return self._library(thing, plain.__module__, plain.__qualname__)
        if _is_overloaded(thing):
            self._sure = False
            return thing
        cells = tuple(types.CellType() for _ in plain.__closure__ or ())
        space = {
            "__name__": plain.__globals__.get("__name__"),
            "__builtins__": self._stand_ins.get(id(builtins), builtins),
        }
        made = types.FunctionType(plain.__code__, space, plain.__name__, None, cells)
        made.__qualname__ = f"registered.{plain.__name__}"
        self._keep(thing, made)
        made.__defaults__, made.__kwdefaults__ = (
            self._copy(plain.__defaults__),
            self._copy(plain.__kwdefaults__),
        )
        vars(made).update(self._copy(vars(plain)))
        self._keep(thing, result := self._wrapped(thing, made))
        for cell, original in zip(cells, plain.__closure__ or (), strict=True):
            self._now_or_later(functools.partial(self._bind_cell, cell, original))
        for name in self._read_code(plain.__code__):
            if name in plain.__globals__ or not hasattr(builtins, name):
                self._now_or_later(functools.partial(self._bind_global, space, plain.__globals__, name))
        return result

    def _wrapped(self, original: Any, made: types.FunctionType) -> object:
        if self._wrap:
            made.__module__ = __name__  # Numba loses a recursive call in a module that it cannot import
            return self._wrap(_positional(made))
        if not hasattr(original, "py_func"):
            return made
        import numba

        self._note(sorted(original.targetoptions.items()))
        return numba.jit(**original.targetoptions)(made)

    def _read_code(self, outer: types.CodeType) -> list[str]:
        """Note the code, and return the globals that it reads."""
        found = set()
        for code in _codes(outer):
            constants = [c for c in code.co_consts if not isinstance(c, types.CodeType)]
            self._note(
                code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, code.co_argcount
            )
            self._copy(tuple(constants))
            self._names |= set(code.co_names)
            self.draws |= any(RANDOM_NAMES & set(name.split(".")) for name in code.co_names)
            self._sure &= not WAYS_OUT & set(code.co_names)
            for step in dis.get_instructions(code):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    found.add(step.argval)
                elif step.opname == "IMPORT_NAME":
                    self._library(None, step.argval, "")
        return sorted(found)

    def _bind_cell(self, cell: types.CellType, original: types.CellType) -> None:
        cell.cell_contents = self._copy(original.cell_contents)

    def _bind_global(self, space: dict[str, object], original: dict[str, object], name: str) -> None:
        space[name] = self._copy(original[name])

    def _now_or_later(self, bind: Callable[[], None]) -> None:
        def quietly() -> None:
            with contextlib.suppress(KeyError, ValueError):  # then calling the function says what is missing
                bind()

        try:
            bind()
        except (KeyError, ValueError):
            self._sure = False
            self._later.append(quietly)

    def _class(self, kind: type) -> type:
        """A subclass that overrides each of the user's methods and attributes with a copy."""
        own = [base for base in reversed(kind.__mro__) if not _is_library(base.__module__)]
        made = self._keep(
            kind, type(kind)(kind.__name__, (kind,), {"__qualname__": f"registered.{kind.__name__}"})
        )
        for name, member in {name: member for base in own for name, member in vars(base).items()}.items():
            if isinstance(member, staticmethod | classmethod):
                setattr(made, name, type(member)(self._copy(member.__func__)))
            elif name == "__call__" or not (name.startswith("_" * 2) or hasattr(member, "__set__")):
                setattr(made, name, self._copy(member))
        return made

    def _object(self, thing: Any) -> object:
        """Copy an object that has no rule of its own, as far as it lets itself be copied."""
        home = getattr(thing, "__module__", None) or ("numpy" if isinstance(thing, np.ufunc) else None)
        name = getattr(thing, "__name__", None)
        named = isinstance(thing, np.ufunc) or getattr(sys.modules.get(str(home)), str(name), None) is thing
        if named and _is_library(home):
            return self._library(thing, home, name)
        self._sure = False
        if isinstance(thing, enum.Enum | enum.EnumType):
            return thing
        try:
            if isinstance(thing, type):
                return thing if _is_library(home) else self._class(thing)
            if _is_library(type(thing).__module__) or not hasattr(thing, "__dict__"):
                return self._keep(thing, copy.deepcopy(thing))
            made = self._keep(thing, copy.copy(thing))
            vars(made).update(self._copy(vars(thing)))
            object.__setattr__(made, "__class__", self._copy(type(thing)))
        except Exception:  # copying runs the object's own code
            return self._copies.get(id(thing), (thing, thing))[1]
        return made
