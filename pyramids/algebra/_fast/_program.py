"""Programs for the compiled interpreter, so that a whole function, or a whole right side, costs one call.

A register is a row of L coefficients that starts as zero. A plain number is a register of which only the first entry is
used. The inputs come first, then the time, then the constant series.
"""

from functools import cache
from typing import Any

import numpy as np

from .._space import Array, count, degrees, exponents, positions

# An instruction is (operation, target, a, b, c, d), with one float beside it.
NUMBER, VALUE, SUM, SCALE, PRODUCT, SPARSE, QUOTIENT, SOLVE, EQUATION = range(9)
FUNCTIONS = ["add", "sub", "mul", "div", "power", "arctan2", "sign", "sqrt", "cbrt", "exp", "exp2", "expm1", "log"]
FUNCTIONS += ["log2", "log10", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan"]
FUNCTIONS += ["arcsinh", "arccosh", "arctanh", "erf", "erfc", "copy"]


def sparse_pairs(c: Array, m: int, p: int) -> Array:
    """The rows i, j, k such that monomial i times monomial j is monomial k, for the few i at which c is not zero."""
    GAMMA, rows = exponents(m, p), [np.zeros((3, 0), dtype=np.intp)]
    for i in np.flatnonzero(c):
        n = count(m, p - degrees(m, p)[i])
        rows.append(np.array([np.full(n, i), np.arange(n), positions(GAMMA[:n] + GAMMA[i])]))
    return np.concatenate(rows, axis=1)


def _operator(name: str, reflected: bool = False) -> Any:
    return lambda x, y: x.program.value(name, *((y, x) if reflected else (x, y)))


class Value:
    """The first entry of a register. Arithmetic on it writes instructions, so the table of rules can be run on it."""

    def __init__(self, program: "Program", register: int) -> None:
        self.program, self.register = program, register

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(_operator, ("add", "sub", "mul", "div", "power"))
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_operator(name, True) for name in ("add", "sub", "mul", "div"))

    def __neg__(self) -> "Value":
        return self.program.value("mul", -1, self)


class _Functions:
    exact, pi = False, np.pi

    def __init__(self, program: "Program") -> None:
        self.program = program

    def __getattr__(self, name: str) -> Any:
        return lambda *args: self.program.value(name, *args)

    def root(self, square: Value, branch: Value) -> Value:
        return self.sqrt(square)


class Program:
    def __init__(self, inputs: int, constants: int = 0) -> None:
        self.time, self.registers = inputs, inputs + 1 + constants
        self.rows: list[tuple[int, ...]] = []
        self.numbers: list[float] = []
        self.tail: list[int] = []
        self.free: list[int] = []  # registers that are no longer needed

    def _new(self) -> int:
        self.registers += 1
        return self.registers - 1

    def emit(self, operation: int, *operands: int, number: float = 0.0, target: int | None = None) -> int:
        if target is None:  # only an operation that writes a whole row can take over a used one
            target = self.free.pop() if self.free and operation in (SUM, SCALE, PRODUCT) else self._new()
        self.rows.append((operation, target, *operands, *[0] * (4 - len(operands))))
        self.numbers.append(number)
        return target

    def value(self, name: str, *args: Any) -> Value:
        """A function of the first entries of one or two registers."""
        a, *b = (x.register if isinstance(x, Value) else self.emit(NUMBER, number=x) for x in args)
        return Value(self, self.emit(VALUE, a, b[0] if b else a, FUNCTIONS.index(name)))

    def sparse(self, a: int, b: int, pairs: Array) -> int:
        start = len(self.tail)
        self.tail += pairs.T.ravel().tolist()
        return self.emit(SPARSE, a, b, start, len(self.tail))

    def function(self, name: str, u: int, *more: int) -> int:
        """A function of the table of rules. Each unknown takes two registers in a row: h, and then Eh."""
        from .._arrays import RULES

        rule = RULES[name]
        start = rule.start(_Functions(self), *(Value(self, register) for register in (u, *more)))
        place = {}
        for letter, value in start.items():
            place[letter] = self.value("copy", value).register
            self._new()
        Eu = self.emit(SOLVE, u, len(rule.equations))
        place["u"] = u
        for w, h, number, constant, v, x in rule.equations:
            others = [place[letter] if letter else -1 for letter in (w, v, constant)]
            self.emit(EQUATION, Eu if x == "u" else place[x] + 1, *others, number=float(number), target=place[h])
        return place["h"]

    def finished(self, outputs: list[int]) -> tuple[Array, Array]:
        """The integers and the floats. The integers are three counts, the instructions, the outputs and the pairs."""
        counts = [self.registers, len(self.rows), len(outputs)]
        return np.array([*counts, *np.ravel(self.rows), *outputs, *self.tail], dtype=np.int32), np.array(
            self.numbers, float
        )


@cache
def function_program(name: str) -> tuple[Array, Array]:
    """The program for one function, or for "quotient". A constant exponent or base comes in as the time."""
    program = Program(2 if name == "quotient" else 1)
    if name == "quotient":
        return program.finished([program.emit(QUOTIENT, 0, 1)])
    return program.finished([program.function(name, 0, *[program.time] * (name in ("power", "exponential")))])
