"""A right side made fast by running its code list on arrays of float coefficients.

Repeated operations are shared. Whatever stays constant through the run is worked out once, and that includes a
component whose rate is zero, such as Duffing's third. Such constants have few terms, and products skip the rest.
"""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ...algebra import (
    FLOAT,
    Array,
    Pyramid,
    _fast,
    bare_of,
    boxes,
    call,
    from_bare,
    kind_of,
    memory_limit,
    product,
    space_of,
)
from ...algebra._fast import _program
from ...algebra._fast._calls import pairs, plain
from ...algebra._fast._plans import plan
from ...recipe import RK4
from .._branches import AT_ZERO, BRANCHINGS, Switches
from .._types import RightSide, Time
from ._code_list import CodeList, Node, code_list
from ._faithful import ARITHMETIC, is_faithful
from ._right_side import on_arrays

Note = Callable[[list[float]], None]


def _by_matrix(m: int, p: int, L: int) -> Callable[[Array, Array], Array]:
    """A product for small pyramids. Multiplying by u is a matrix, which is kept in case u is a factor again."""
    B, Brev, starts = boxes(m, p)
    entries, places, factor = np.zeros(L * L), L * np.repeat(np.arange(L), np.diff(starts)) + B, None
    matrix = entries.reshape(L, L)

    def multiply(u: Array, v: Array) -> Array:
        nonlocal factor
        if factor is not u and factor is not v:
            factor, entries[places] = u, u[Brev]
        return matrix.dot(v if factor is u else u)

    return multiply


class Recording:
    """A code list with its constants worked out. `values` holds those, and None for every line that varies.

    If there is a `note`, each run gives it the clearances of the lines that choose a branch.
    """

    def __init__(self, code: CodeList, state: Any, note: Note | None = None) -> None:
        self.lines, self.outputs, self.space = code.lines, code.outputs, space_of(state)
        self.values: list[Any] = []
        self.is_series: list[bool] = []
        still = [self._is_zero(i) for i in code.outputs]
        for i, (op, inputs, data) in enumerate(self.lines):
            known, value = [self.values[j] for j in inputs], None
            if self._is_zero(i):
                value = np.float64(0)
            elif op == "constant":
                value = (data + 0 * state[0]).astype(float) if isinstance(data, Pyramid) else np.float64(data)
            elif op == "state" and still[data]:
                value = state[data]
            elif inputs and all(x is not None for x in known):
                value = (ARITHMETIC.get(op) or partial(call, op))(*known)
            self.values.append(value)
            varies = op == "state" or any(self.is_series[j] for j in inputs)
            self.is_series.append(varies if value is None else isinstance(value, Pyramid))
        self.steps = [i for i, line in enumerate(self.lines) if line.inputs and self.values[i] is None]
        where = self.space
        m, p, L = where.m, where.p, where.L
        self.cost = len(self.steps) * (500 + pairs(m, p) / 4)
        self.multiply = _by_matrix(m, p, L) if L <= 170 else lambda u, v: product(u, v, where, FLOAT)
        self.note = note
        branching = [self.lines[i] for i in self.steps if self.is_series[i] and self.lines[i].op in BRANCHINGS]
        self.watched = [(op, inputs[: 2 if op == "arctan2" else 1]) for op, inputs, _ in branching if note]
        self.arguments_are_clearances = all(op in AT_ZERO for op, _ in self.watched)
        self.bare = [getattr(value, "_c", value) for value in self.values]
        self.operations = [(i, self._operation(i), self.lines[i].inputs) for i in self.steps]

    def _is_zero(self, i: int) -> bool:
        op, inputs, data = self.lines[i]
        return any(map(self._is_zero, inputs)) if op == "mul" else op == "constant" and bool(data == 0)

    def _sparse(self, i: int) -> Any:
        """For a product of a series and a constant with few terms: the constant's line, the other, and their pairs."""
        op, inputs, _ = self.lines[i]
        if op == "mul" and all(self.is_series[j] for j in inputs):
            for a, b in (inputs, inputs[::-1]):
                if self.values[a] is not None and np.count_nonzero(bare_of(self.values[a])) <= self.space.p + 1:
                    return a, b, _program.sparse_pairs(bare_of(self.values[a]), self.space.m, self.space.p)
        return None

    def _operation(self, i: int) -> Callable[..., Any]:
        """Line i as a function of bare arrays of coefficients and of floats."""
        (op, inputs, _), L = self.lines[i], self.space.L
        series = [self.is_series[j] for j in inputs]
        if sparse := self._sparse(i):
            a, b, (left, right, targets) = sparse
            weights, other = bare_of(self.values[a])[left], inputs.index(b)
            return lambda *x: np.bincount(targets, weights * x[other][right], L)
        if op == "mul" and all(series):
            return self.multiply
        if op in ("mul", "neg") or (op in ("add", "sub") and all(series)):
            return ARITHMETIC[op]
        function = ARITHMETIC.get(op) or partial(call, op)
        if not self.is_series[i]:
            return getattr(np, op) if op in _program.FUNCTIONS and hasattr(np, op) else function
        return lambda *x: bare_of(function(*(from_bare(c, self.space, FLOAT) if s else c for c, s in zip(x, series))))

    def _note_clearances(self, values: list[float]) -> None:
        """Note the clearances, from the values of the watched lines' arguments, all in a row."""
        assert self.note
        if not self.arguments_are_clearances:
            row = iter(values)
            values = [BRANCHINGS[op].clearance(*islice(row, len(inputs))) for op, inputs in self.watched]
        self.note(values)

    def with_numpy(self, c: Array, t: float) -> Array:
        values = [*c, np.float64(t), *self.bare[len(c) + 1 :]]  # a code list begins with the state and the time
        for i, operation, inputs in self.operations:
            values[i] = operation(*[values[j] for j in inputs])
        if self.watched:
            self._note_clearances([float(values[j].flat[0]) for _, inputs in self.watched for j in inputs])
        rates = np.zeros(c.shape)
        for a, i in enumerate(self.outputs):
            rates[a if self.is_series[i] else (a, 0)] = values[i]
        return rates

    def replay(self, z: Any, t: Node) -> list[Node]:
        """Write the same operations on the nodes of another code list."""
        nodes = {i: t.code.lift(x) for i, x in enumerate(self.values) if x is not None}
        nodes = dict(enumerate([*z, t])) | nodes
        for i in self.steps:
            nodes[i] = t.code.node(self.lines[i]._replace(inputs=tuple(nodes[j].index for j in self.lines[i].inputs)))
        return [nodes[i] for i in self.outputs]

    def compiled(self) -> Any:
        """The same as one call into the kernels, giving None for a result that is not finite. False if it
        is too large, or takes the sign of a series.
        """
        if any(self.lines[i].op == "sign" and self.is_series[i] for i in self.steps):
            return False
        m, series = len(self.outputs), [i for i, value in enumerate(self.values) if isinstance(value, Pyramid)]
        program = _program.Program(m, len(series))
        watched = [j for _, inputs in self.watched for j in inputs]
        wanted = self.outputs + watched
        place = {i: i for i in range(m + 1)} | {i: m + 1 + n for n, i in enumerate(series)}
        last_use = {j: i for i in self.steps for j in self.lines[i].inputs} | dict.fromkeys(wanted)
        for i, value in enumerate(self.values):
            if isinstance(value, float) and i in last_use:
                place[i] = program.emit(_program.NUMBER, number=value)
        for i in filter(last_use.__contains__, self.steps):
            place[i] = self._emit(program, i, place)
            program.free += [place[j] for j in set(self.lines[i].inputs) if last_use[j] == i]
        tables = self.space.p and plan(self.space.m, self.space.p)
        if not tables or 8 * program.registers * self.space.L > memory_limit():
            return False
        constants = np.array([bare_of(self.values[i]) for i in series], dtype=float).ravel()
        run, (code, numbers) = _fast.loaded.run, program.finished([place[i] for i in wanted])

        def call_once(c: Array, t: float) -> Array | None:
            result = np.empty((len(wanted), c.shape[1]))
            if not run(code, numbers, plain(c), float(t), constants, result, *tables):
                return None
            if not watched:
                return result
            self._note_clearances(result[m:, 0].tolist())
            return result[:m]

        return call_once

    def _emit(self, program: _program.Program, i: int, place: dict[int, int]) -> int:
        op, inputs, _ = self.lines[i]
        registers, series = [place[j] for j in inputs], [self.is_series[j] for j in inputs]
        values = [_program.Value(program, register) for register in registers]
        emit = program.emit
        if op == "neg":
            return emit(_program.SCALE, registers[0], emit(_program.NUMBER, number=-1))
        if not self.is_series[i] and op in _program.FUNCTIONS:
            return program.value(op, *values).register
        if op in ("add", "sub"):
            return emit(_program.SUM, *registers, number=1 if op == "add" else -1)
        if sparse := self._sparse(i):
            return program.sparse(place[sparse[0]], place[sparse[1]], sparse[2])
        if op == "mul":
            return emit(_program.PRODUCT if all(series) else _program.SCALE, *registers[:: 1 if series[0] else -1])
        if op == "div":
            if series[1]:
                return emit(_program.QUOTIENT, *registers)
            return emit(_program.SCALE, registers[0], (1 / values[1]).register)  # type: ignore[operator]
        if op == "arctan2":  # as for Pyramid: the value, plus the angle turned from there
            (y, x), angle = registers, program.value(op, *values)
            cos, sin = (program.value(name, angle).register for name in ("cos", "sin"))
            across = emit(_program.SUM, emit(_program.SCALE, y, cos), emit(_program.SCALE, x, sin), number=-1)
            along = emit(_program.SUM, emit(_program.SCALE, x, cos), emit(_program.SCALE, y, sin), number=1)
            turn = program.function("arctan", emit(_program.QUOTIENT, across, along))
            turn = emit(_program.SUM, turn, program.value("copy", _program.Value(program, turn)).register, number=-1)
            return emit(_program.SUM, turn, angle.register, number=1)
        return program.function(op, *registers)


def _recording(F: RightSide, state: Pyramid, times: list[Time], note: Note | None) -> Recording | None:
    """F's recording, if it can be made and gives F's own results."""
    try:
        code = code_list(F, len(state))
        return Recording(code, state, note) if is_faithful(code, F, state, times) else None
    except Exception:  # whatever F does that a recording cannot follow, plain overloading can, or will report
        return None


class Accelerated:
    """F on the bare coefficients of a state: through its code list if that can stand for it, and otherwise plainly."""

    def __init__(self, F: RightSide, state: Pyramid, times: list[Time], switches: Switches | None) -> None:
        self.state, self.overloaded = state, switches.observed if switches else on_arrays(F, state)
        self.note = switches.calls.append if switches else None
        self.recording = _recording(F, state, times, self.note) if kind_of(state) is FLOAT else None
        self.compiled: Any = None  # None until the kernels are in use, and False if they cannot help
        self.step: tuple[Any, Any] = (None, None)  # a step size, and the compiled RK4 step of that size

    def __call__(self, c: Array, t: Time) -> Array:
        if self.compiled:
            rates = self.compiled(c, t)
            return self.overloaded(c, t) if rates is None else rates
        if not self.recording:
            return self.overloaded(c, t)
        if self.compiled is None and _fast.kernels(self.recording.cost):
            self.compiled = self.recording.compiled()
            return self(c, t)
        return self.recording.with_numpy(c, t)

    def rk4(self, c: Array, t: float, h: float, many: bool) -> Array:
        """One step of the recipe's RK4, which cannot tell a recording from a number. So if `many` steps of this size
        are to come, the whole step is recorded and compiled too.
        """
        if many and self.compiled and self.recording:
            if self.step[0] != h:
                code = code_list(partial(RK4, self.recording.replay, h=h, ns=1), len(c))
                self.step = h, Recording(code, self.state, self.note and self._note_stages).compiled()
            if self.step[1] and (new := self.step[1](c, t)) is not None:
                return new
        return RK4(self, c, t, h, 1)

    def _note_stages(self, clearances: list[float]) -> None:
        """Pass on the clearances of a whole recorded step as those of its stages."""
        assert self.recording and self.note
        per_stage = len(self.recording.watched)
        for first in range(0, len(clearances), per_stage):
            self.note(clearances[first : first + per_stage])
