"""Running a list of operations with NumPy, on bare arrays of float coefficients and on plain floats."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...algebra import (
    FLOAT,
    RULES,
    Array,
    Operation,
    Pyramid,
    Space,
    SparseProduct,
    bare_of,
    elementary,
    from_bare,
    product,
)
from ._faithful import ARITHMETIC, overloaded

# What one line does to the results of its inputs.
Step = Callable[..., Array | float]
Product = Callable[[Array, Array], Array]
Overloaded = Callable[..., Pyramid | float]

MAX_MATRIX_LENGTH = 170  # for longer series, an L by L matrix is slower than the boxes


def _product_by_matrix(space: Space) -> Product:
    """A product for small pyramids. Multiplying by u is a matrix, which is kept in case u is a factor again."""
    L = space.L
    B, Brev, starts = space.boxes()
    rows = np.repeat(np.arange(L), np.diff(starts))
    places = L * rows + B
    entries = np.zeros(L * L)
    matrix = entries.reshape(L, L)
    factor = None

    def multiply(u: Array, v: Array) -> Array:
        nonlocal factor
        if factor is not u and factor is not v:
            factor = u
            entries[places] = u[Brev]
        return matrix.dot(v if factor is u else u)

    return multiply


def _product_by_terms(sparse: SparseProduct, constant: Array, constant_is_first: bool) -> Product:
    """A product that forms only the terms which the constant factor has."""
    weights, right, places, L = constant[sparse.left], sparse.right, sparse.places, len(constant)

    def multiply(u: Array, v: Array) -> Array:
        other = v if constant_is_first else u
        return np.bincount(places, weights * other[right], L)

    return multiply


def _with_signed_value(multiply: Product) -> Product:
    """The same product, but a value of zero has its proper sign, which a sum of several terms loses."""

    def signed(u: Array, v: Array) -> Array:
        w = multiply(u, v).astype(float, copy=False)  # a sum of no terms at all comes as integers
        w[0] = u[0] * v[0]
        return w

    return signed


class NumpyRunner:
    """Operations that begin with the state and the time, and the lines whose results are wanted."""

    def __init__(self, operations: list[Operation], outputs: list[int], space: Space) -> None:
        self.operations, self.space = operations, space
        if space.L <= MAX_MATRIX_LENGTH:
            self._full_product = _product_by_matrix(space)
        else:
            self._full_product = partial(product, space=space, kind=FLOAT)
        self._zeros_need_signs = any(operation.name == "arctan2" for operation in operations)  # on its cut
        self._constants = [operation.constant for operation in operations]
        self._steps = [(i, self._step(x), x.inputs) for i, x in enumerate(operations) if x.inputs]
        # A series fills its row of the result, and a number only the first entry.
        self._outputs = [(row if operations[i].is_series else (row, 0), i) for row, i in enumerate(outputs)]

    def run(self, c: Array, t: float) -> Array:
        """A row of coefficients for each output, for the state with the coefficients c."""
        results = [*c, np.float64(t), *self._constants[len(c) + 1 :]]
        for i, step, inputs in self._steps:
            results[i] = step(*[results[j] for j in inputs])
        rows = np.zeros((len(self._outputs), self.space.L))
        for place, i in self._outputs:
            rows[place] = results[i]
        return rows

    def _step(self, operation: Operation) -> Step:
        """The quickest function for one line."""
        name = operation.name
        are_series = [self.operations[j].is_series for j in operation.inputs]
        if name == "mul" and all(are_series):
            multiply = self._product(operation)
            return _with_signed_value(multiply) if self._zeros_need_signs else multiply
        if name in ("mul", "neg") or (name in ("add", "sub") and all(are_series)):
            return ARITHMETIC[name]  # the same on coefficients as on series
        if not operation.is_series and name in ARITHMETIC:
            return ARITHMETIC[name]
        if not operation.is_series and hasattr(np, name):
            return getattr(np, name)
        if name in RULES and name != "exponential" and are_series[0] and not any(are_series[1:]):
            return partial(self._by_rule, name)
        return partial(self._by_overloading, overloaded(name), are_series)

    def _product(self, operation: Operation) -> Product:
        if sparse := operation.sparse:
            constant = np.asarray(self._constants[sparse.constant])
            return _product_by_terms(sparse, constant, constant_is_first=operation.inputs[0] == sparse.constant)
        return self._full_product

    def _by_rule(self, name: str, u: Array, *exponent: float) -> Array:
        """A function of the table of rules, without the detour through a pyramid."""
        return elementary(name, u, self.space, FLOAT, *(np.array([r]) for r in exponent))[0]

    def _by_overloading(self, function: Overloaded, are_series: list[bool], *inputs: Array) -> Array | float:
        """Make pyramids of those inputs that are series, apply the function, and take its result apart again."""
        arguments = [from_bare(x, self.space, FLOAT) if is_series else x for x, is_series in zip(inputs, are_series)]
        result = function(*arguments)
        return bare_of(result) if isinstance(result, Pyramid) else result
