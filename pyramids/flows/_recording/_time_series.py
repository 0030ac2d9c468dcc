"""The Taylor series in time of a solution, found by running the recurrences on a code list, an order at a time.

A series is a list of coefficients. These may be floats, mpmath numbers or pyramids: the recurrences only add,
multiply and divide them. The integer 0 marks a coefficient that is known to vanish.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...algebra import RULES, Array, Pyramid, call, classify, kind_of
from ._code_list import CodeList, Line, RecordingError


class Functions:
    """What a rule needs to find its starting values, for coefficients like `one`."""

    def __init__(self, one: Any) -> None:
        self.one = one
        self.exact = isinstance(one, Pyramid) and not kind_of(one).bits

    def __getattr__(self, name: str) -> Any:
        if name == "pi":
            return 4 * call("arctan", self.one)
        return lambda *args: call(name, *(self.one * x for x in args))

    def power(self, base: Any, exponent: Any) -> Any:
        result = (self.one * base) ** exponent
        if not isinstance(result, Pyramid) and result.imag and not (base.imag or exponent.imag or self.one.imag):
            raise ValueError(f"{base} to the power {exponent} is not real")
        return result

    def root(self, square: Any, branch: Any) -> Any:
        return branch


def _dot(u: list[Any], v: list[Any], k: int) -> Any:
    """Coefficient k of a product, from the coefficients that are there so far."""
    total: Any = 0
    for j in range(max(0, k + 1 - len(v)), min(k + 1, len(u))):
        a, b = u[j], v[k - j]
        if type(a) is not int and type(b) is not int:
            total = a * b if type(total) is int else total + a * b
    return total


def _over(x: Any, y: Any) -> Any:
    return 0 if type(x) is int else x / y


def function_series(op: str, u: list[Any], more: list[Any], f: Functions) -> Iterator[Any]:
    """The DE theorem in one variable: for w h' = c v u',   k w_0 h_k = c [v Eu]_k - [w Eh]_k,   with (Eu)_j = j u_j."""
    rule = RULES[op]
    start = rule.start(f, f.one * u[0], *more)
    series = {"u": u} | {equation.h: [start[equation.h]] for equation in rule.equations}
    euler: dict[str, list[Any]] = {letter: [0] for letter in series}
    while True:
        yield series["h"][-1]
        k = len(series["h"])
        euler["u"].append(k * u[k])
        for w, h, number, constant, v, x in rule.equations:
            part = _dot(series[v], euler[x], k) if v else euler[x][k]
            if type(part) is not int:
                part = part * number.numerator / number.denominator if number != 1 else part
                part = part * start[constant] if constant else part
            if w:
                part = _over(part - _dot(series[w], euler[h], k), series[w][0])
            euler[h].append(part)
            series[h].append(_over(part, k))


def _arctan2(y: list[Any], x: list[Any], f: Functions) -> Iterator[Any]:
    """(x^2 + y^2) h' = x y' - y x'."""
    yield f.arctan2(y[0], x[0])
    w, Eh = [_dot(x, x, 0) + _dot(y, y, 0)], [0]
    while True:
        k = len(w)
        w.append(_dot(x, x, k) + _dot(y, y, k))
        Ex, Ey = ([j * c if j else 0 for j, c in enumerate(s)] for s in (x, y))
        Eh.append(_over(_dot(x, Ey, k) - _dot(y, Ex, k) - _dot(w, Eh, k), w[0]))
        yield _over(Eh[k], k)


def _sign(u: Any, f: Functions) -> Any:
    if classify(u.value if isinstance(u, Pyramid) else u)[1].is_complex:
        raise RecordingError("F cannot be recorded as a code list: abs and sign of a complex number are not analytic.")
    return f.sign(u) if u else f.sign(u) / u


def _coefficients(line: Line, own: list[Any], inputs: list[list[Any]], t: list[Any], f: Functions) -> Iterator[Any]:
    """The coefficients of one line. Each is asked for once those of its inputs are known to the same order."""
    op, (u, v) = line.op, [*inputs, [], []][:2]
    if op in RULES:
        return function_series(op, u, v[:1], f)
    if op == "arctan2":
        return _arctan2(u, v, f)
    rule = {
        "time": lambda k: 0 if k > 1 else f.one * t[k],
        "constant": lambda k: 0 if k else f.one * line.data,
        "sign": lambda k: 0 if k else _sign(u[0], f),
        "real": lambda k: u[k].real,
        "imag": lambda k: u[k].imag,
        "conjugate": lambda k: u[k].conjugate(),
        "add": lambda k: u[k] + v[k],
        "sub": lambda k: u[k] - v[k],
        "neg": lambda k: -u[k],
        "mul": lambda k: _dot(u, v, k),
        "div": lambda k: _over(u[k] - _dot(own, v, k), v[0]),
    }[op]
    return map(rule, range(2**62))


def time_series(code: CodeList, state: list[Any], t: Any, order: int, unit: Any = 1) -> list[list[Any]]:
    """Z[a][k], the coefficient of ((time - t) / unit)^k in component a of the solution through `state`."""
    f, Z = Functions(0 * state[0] + 1), [[z] for z in state]
    series = [Z[line.data] if line.op == "state" else [] for line in code.lines]
    lines = [(line, own) for line, own in zip(code.lines, series) if line.op != "state"]
    streams: list[Iterator[Any]] = []
    for k in range(order):
        for i, (line, own) in enumerate(lines):
            if not k:
                streams.append(_coefficients(line, own, [series[j] for j in line.inputs], [t, unit], f))
            own.append(next(streams[i]))
        for z, rate in zip(Z, [series[i][k] for i in code.outputs]):
            z.append(_over(rate if unit == 1 or type(rate) is int else rate * unit, k + 1))
    return [[0 * f.one if type(c) is int else c for c in z] for z in Z]


def summed(z: list[Any] | Array, h: Any) -> Any:
    """z[0] + z[1] h + z[2] h^2 + ..., by Horner's rule."""
    total = z[-1]
    for c in z[-2::-1]:
        total = total * h + c
    return total


def horner(Z: list[list[Any]], h: Any) -> list[Any]:
    """Each series summed at the step h."""
    return [summed(z, h) if len(z) > 1 else z[0] + np.multiply(0, h) for z in Z]
