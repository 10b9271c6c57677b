"""Names with arguments, such as "gamma(shape=2)". They are parsed, never evaluated."""

import ast
import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..errors import InputError, is_number, unknown

LONGEST = 100_000


class Call(NamedTuple):
    """A parsed name with its arguments. An argument is a number, a text, a tuple or another `Call`."""

    name: str
    args: tuple[object, ...]
    keywords: dict[str, object]


def _name(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name):
            return name
        case ast.Attribute(
            value=ast.Name(id="scipy") | ast.Attribute(value=ast.Name(id="scipy"), attr="stats"), attr=name
        ):
            return f"scipy.{name}"
    raise SyntaxError


def _value(node: ast.expr) -> object:
    match node:
        case ast.Constant(value=int() | float() | str() as constant):
            is_number(constant)  # refuses one with hundreds of digits
            return constant
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
            return -number if is_number(number) else number
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return tuple(map(_value, items))
        case ast.Name() | ast.Attribute():
            return Call(_name(node), (), {})
        case ast.Call(func=function, args=args, keywords=keywords):
            named = {keyword.arg: _value(keyword.value) for keyword in keywords if keyword.arg}
            if len(named) == len(keywords):
                return Call(_name(function), tuple(map(_value, args)), named)
    raise SyntaxError


def parse(text: object, kind: str) -> Call:
    """Read text such as "gamma(shape=2)" as a `Call`. `kind` says in messages what the text should name."""
    if not isinstance(text, str):
        raise InputError(f"a {kind} is given by name, not as {text!r}")
    if "(" not in text:
        return Call(text.strip().replace("scipy.stats.", "scipy."), (), {})
    try:
        call = _value(ast.parse(text.strip(), mode="eval").body) if len(text) < LONGEST else None
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        call = None
    if not isinstance(call, Call):
        raise InputError(f"cannot read the {kind} {text[:80]!r}: write name(parameter=number, ...)")
    return call


def arguments(call: Call, names: Iterable[str]) -> dict[str, object]:
    """Return a call's arguments by name, given the `names` of its parameters in their order."""
    names = list(names)
    if len(call.args) > len(names):
        raise InputError(f"{call.name} takes {', '.join(names) or 'no parameters'}: too many were given")
    given = dict(zip(names, call.args, strict=False))
    for name, value in call.keywords.items():
        if name not in names:
            raise unknown(f"parameter of {call.name}:", name, names)
        if name in given:
            raise InputError(f"{call.name} was given {name} twice")
        given[name] = value
    return given


def written(value: object) -> str:
    """Return the canonical text of a call, or of one of its arguments, which `parse` reads back."""
    if isinstance(value, Call):
        terms = [*map(written, value.args), *(f"{key}={written(x)}" for key, x in value.keywords.items())]
        return f"{value.name}({', '.join(terms)})" if terms else value.name
    if isinstance(value, tuple):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def spell(name: str, keywords: Mapping[str, object]) -> str:
    """Return the canonical text of a name with its keywords, which `parse` reads back."""
    return written(Call(name, (), dict(keywords)))
