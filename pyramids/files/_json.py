"""Our own format, version 1: JSON that keeps a pyramid or a map exactly. The manual describes every field."""

import json
import re
import sys
from collections.abc import Callable
from math import isfinite, prod
from typing import Any

import numpy as np

from ..algebra import (
    COMPLEX,
    FLOAT,
    Array,
    Kind,
    Pyramid,
    TooLargeError,
    bare_of,
    each,
    from_bare,
    kind_of,
    parse_names,
    space,
    whole,
)
from ..flows import TaylorMap, restored_map
from ._text import FormatError

VERSION = 1
MAX_BITS = 10**7
MAX_AXES = 63  # NumPy allows 64, and the coefficients take one

Fields = dict[str, Any]  # a JSON object, whose values are checked as they are read


def _encode(u: Pyramid) -> tuple[Fields, list[Any]]:
    """The fields that describe a pyramid's kind, and its coefficients in one flat list."""
    kind, c = kind_of(u), bare_of(u).ravel()
    if kind.native:
        if not np.isfinite(c).all():
            raise ValueError("cannot save a series with an infinite or NaN coefficient")
        return {"kind": kind.name}, [[x.real, x.imag] for x in c.tolist()] if kind.is_complex else c.tolist()
    from ._expressions import encode

    if kind.name == "mpmath":
        binary = lambda x: [hex(-x._mpf_[1] if x._mpf_[0] else x._mpf_[1]), int(x._mpf_[2])]
        values = [[binary(x.real), binary(x.imag)] if kind.is_complex else binary(x) for x in c]
        return {"kind": "mpmath complex" if kind.is_complex else "mpmath", "bits": kind.bits}, values
    from ..algebra import Symbolic

    exact = each(kind.field.to_expression, c) if isinstance(kind, Symbolic) else kind.give(c)
    return {"kind": "sympy", "bits": kind.bits, "max_digits": kind.max_digits}, [encode(x) for x in exact]


def write(item: Pyramid | TaylorMap) -> str:
    """One field to a line, and then one coefficient to a line, so that an error can name its line."""
    u = item.pyramid if isinstance(item, TaylorMap) else item
    fields: Fields = {"format": "pyramids", "version": VERSION, "type": "pyramid"}
    if isinstance(item, TaylorMap):
        about, values = _encode(item._at)
        fields |= {"type": "map", "parameters": item.parameters, "at": about | {"values": values}}
        if item.error is not None:
            fields["error"] = [[x if isfinite(x) else str(x) for x in row] for row in item.error.tolist()]
    about, values = _encode(u)
    fields |= {"names": u.names, "order": u.order, "shape": u.shape} | about
    head = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in fields.items())
    return "{\n" + head + ' "coefficients": [\n  ' + ",\n  ".join(map(json.dumps, values)) + "\n ]\n}\n"


def _start(lines: list[str]) -> int | None:
    """The line on which the JSON begins. A title may stand above it."""
    return next((n for n, line in enumerate(lines) if re.match(r'\s*\{\s*("|$)', line)), None)


def recognises(lines: list[str]) -> bool:
    return _start(lines) is not None


def _real(x: object) -> float:
    if not isinstance(x, int | float) or isinstance(x, bool) or not isfinite(x):
        raise ValueError(f"expected a finite number; got {x!r}")
    return float(x)


def _without_point(x: object) -> object:
    """Some programs that pass JSON on write 2 as 2.0."""
    return int(x) if isinstance(x, float) and x.is_integer() else x


def _pair(x: object) -> list[object]:
    if not isinstance(x, list) or len(x) != 2:
        raise ValueError(f"expected a list of two; got {x!r}")
    return x


def _error_estimate(x: object) -> float:
    if x in ("inf", "nan"):
        return float(str(x))
    if _real(x) < 0:
        raise ValueError(f"an estimate of the error cannot be negative; got {x}")
    return _real(x)


def _decoder(name: str, bits: int) -> tuple[Kind, Callable[[object], object]]:
    """An inexact kind, and the function that reads one of its coefficients."""
    if name == "float":
        return FLOAT, _real
    if name == "complex":
        return COMPLEX, lambda x: complex(*map(_real, _pair(x)))
    import mpmath

    from ..algebra import multiprecision
    from ._expressions import read_integer

    def binary(x: object) -> tuple[int, int, int, int]:
        text, exponent = _pair(x)
        if type(exponent) is not int:
            raise ValueError(f"expected a whole exponent; got {exponent!r}")
        mantissa = read_integer(text)
        zeros = max((mantissa & -mantissa).bit_length() - 1, 0)  # at its end. mpmath would remove them byte by byte.
        return mpmath.libmp.from_man_exp(mantissa >> zeros, exponent + zeros)

    if name == "mpmath":
        return multiprecision(bits, False), lambda x: mpmath.mp.make_mpf(binary(x))
    return multiprecision(bits, True), lambda x: mpmath.mp.make_mpc(tuple(map(binary, _pair(x))))


class _Reader:
    """Reads the fields, and remembers which one it is at."""

    def __init__(self, text: str) -> None:
        self.text, self.key = text, "format"
        self.index: int | None = None

    def get(self, fields: Fields, key: str, kind: type) -> Any:
        self.key, self.index = key, None
        value = _without_point(fields.get(key))
        if not isinstance(value, kind) or isinstance(value, bool):
            found = f"got {repr(fields[key])[:60]}" if key in fields else "it is missing"
            raise ValueError(f'the field "{key}" must be of type {kind.__name__}; {found}')
        return value

    def line(self) -> int:
        """The line of the field, or of the entry of its list, that is being read."""
        found = list(re.finditer(rf'"{self.key}"\s*:\s*\[?\s*', self.text))
        place = found[-1].end() if found else self.text.index("{")
        for _ in range(self.index or 0):
            place = json.JSONDecoder().raw_decode(self.text, place)[1]
            place = re.compile(r"\s*,?\s*").match(self.text, place).end()  # type: ignore[union-attr]
        return self.text.count("\n", 0, place) + 1

    def _now_at(self, index: int) -> None:
        self.index = index

    def numbers(self, fields: Fields, key: str, length: int) -> tuple[Array, Kind]:
        """A flat list of stored coefficients, and their kind."""
        name = self.get(fields, "kind", str)
        if name not in ("float", "complex", "mpmath", "mpmath complex", "sympy"):
            raise ValueError(f"there is no kind of coefficient called {name!r}")
        bits = 53 if name in ("float", "complex") else self.get(fields, "bits", int)
        if not (name != "sympy") <= bits <= MAX_BITS:
            raise ValueError(f"{bits} bits is no usable precision")
        max_digits = None
        if name == "sympy" and fields.get("max_digits") is not None:
            max_digits = whole(self.get(fields, "max_digits", int), "max_digits", least=1)
        entries = self.get(fields, key, list)
        if len(entries) != length:
            raise ValueError(f'"{key}" must have {length} entries; got {len(entries)}')
        if name == "sympy":
            from ._symbolic import read_exact

            return read_exact(entries, bits, max_digits, self._now_at)
        kind, one = _decoder(name, bits)
        values = []
        for self.index, entry in enumerate(entries):
            values.append(one(entry))
        return kind.take(np.array(values, dtype=object)), kind

    def error_estimates(self, fields: Fields, components: int, order: int) -> Array:
        """`TaylorMap.error`: a row for each component, with an entry for each degree."""
        rows = self.get(fields, "error", list)
        if len(rows) != components:
            raise ValueError(f'"error" must have a row for each of the {components} components; got {len(rows)}')
        estimates = []
        for self.index, row in enumerate(rows):
            if not isinstance(row, list) or len(row) != order + 1:
                raise ValueError(f'a row of "error" must list {order + 1} numbers, one for each degree')
            estimates.append([_error_estimate(entry) for entry in row])
        return np.array(estimates).reshape(components, order + 1)

    def item(self, fields: Fields) -> Pyramid | TaylorMap:
        if fields.get("format") != "pyramids":
            raise ValueError('this JSON is not a pyramids file: it lacks "format": "pyramids"')
        if (version := self.get(fields, "version", int)) != VERSION:
            raise ValueError(
                f"the file has format version {version}, and this release reads {VERSION}. Upgrade pyramids."
            )
        if (what := self.get(fields, "type", str)) not in ("pyramid", "map"):
            raise ValueError(f'the type must be "pyramid" or "map"; got {what!r}')
        names = parse_names(self.get(fields, "names", list))
        where = space(names, whole(self.get(fields, "order", int), "the order"))
        shape = [whole(_without_point(n), "a length") for n in self.get(fields, "shape", list)]
        if len(shape) > MAX_AXES or max(shape, default=0) > sys.maxsize:
            raise ValueError(f"no array can have this shape: it has {len(shape):,} axes, or one that is too long")
        c, kind = self.numbers(fields, "coefficients", prod(shape) * where.L)
        u = from_bare(c.reshape(*shape, where.L), where, kind)
        if what == "pyramid":
            return u
        at, kind = self.numbers(self.get(fields, "at", dict), "values", where.m)
        error = None if fields.get("error") is None else self.error_estimates(fields, u.size, u.order)
        point = from_bare(at[:, None], space(names, 0), kind)
        return restored_map(u, point, self.get(fields, "parameters", list), error)


def read(lines: list[str], order: int | None, names: tuple[str, ...] | None) -> Pyramid | TaylorMap:
    start = _start(lines) or 0
    for n, line in enumerate(lines[start:], start=start + 1):
        if not line.isascii() and re.search("[\udc80-\udcff]", line):
            raise FormatError("a name is not valid UTF-8. Save the file as UTF-8.", n)
    reader = _Reader("\n" * start + "\n".join(lines[start:]))
    try:
        item = reader.item(json.loads(reader.text))
    except json.JSONDecodeError as error:
        raise FormatError(f"the JSON is malformed or cut short ({error.msg})", error.lineno) from None
    except TooLargeError as error:
        raise TooLargeError(f"line {reader.line()}: {error}") from None
    except RecursionError:
        raise FormatError("a formula or a list is nested too deeply", reader.line()) from None
    except (ValueError, TypeError, ArithmeticError, AttributeError, LookupError) as error:
        raise FormatError(str(error), reader.line()) from error
    if order not in (None, item.order) or names not in (None, item.names):
        raise ValueError(f"the file stores its order, {item.order}, and its names, {item.names}; others were given")
    return item
