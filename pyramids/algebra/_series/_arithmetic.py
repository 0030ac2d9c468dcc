"""The second layer of `Pyramid`: operators and elementary functions."""

from typing import Any, Self

import numpy as np

from .._arrays import elementary, power_out_of_range, product, quotient, squares_are_safe
from .._kinds import Kind, classify, each, is_sympy, join, machine_number
from .._space import Array, broadcast, require_memory, space
from ._branches import observed_by, report
from ._cuts import check_cut
from ._storage import Storage, scalar
from ._wide import rounded, widened


def whole_exponent(r: Any) -> int | None:
    """r as an int if it is a whole number of any type, such as 2.0."""
    if is_sympy(r):
        return int(r) if (r.is_Integer or r.is_Float) and r - int(r) == 0 else None
    return int(r.real) if r.imag == 0 and abs(r.real) < float("inf") and r.real == int(r.real) else None


class Arithmetic(Storage):
    __slots__ = ()

    def _with_numbers(self, numbers: tuple[Array, Kind]) -> tuple[Array, Array, Kind]:
        """Our coefficients and some numbers, in one kind, with an axis added so that the two broadcast."""
        values, kind = numbers[0], join(self._kind, numbers[1])
        if values.ndim:
            size = np.prod(np.broadcast_shapes(self.shape, values.shape), dtype=float) * self._space.L * 8
            require_memory(size, f"a batch of shape {values.shape}")
        return kind.adopt(self._c, self._kind), kind.take(values)[..., None], kind

    def _combine(self, other: Any, operation: Any) -> Any:
        """Add or subtract."""
        if not isinstance(other, Storage):
            if (other := self._operand(other)) is None:
                return NotImplemented
            if isinstance(other, tuple):
                U, numbers, kind = self._with_numbers(other)
                W = np.array(np.broadcast_to(U, np.broadcast_shapes(U.shape, numbers.shape)) if other[0].ndim else U)
                W[..., :1] = kind.tidy(operation(W[..., :1], numbers))
                return self._make(W, self._space, kind)
        U, V, where, kind = self._align(other)
        if U.shape != V.shape:
            require_memory(np.broadcast(U, V).size * U.itemsize, "this sum")
        return self._make(kind.tidy(operation(U, V)), where, kind)

    def __add__(self, other: Any) -> Self:
        return self._combine(other, np.add)

    def __sub__(self, other: Any) -> Self:
        return self._combine(other, np.subtract)

    def __rsub__(self, other: Any) -> Self:
        return (-self)._combine(other, np.add)

    def __neg__(self) -> Self:
        return self._like(-self._c)

    def __mul__(self, other: Any) -> Self:
        if not isinstance(other, Storage):
            if self._kind.native and isinstance(other, float | int):
                return self._make(self._c * other, self._space, self._kind)
            if (other := self._operand(other)) is None:
                return NotImplemented
            if isinstance(other, tuple):
                U, numbers, kind = self._with_numbers(other)
                return self._make(kind.tidy(U * numbers), self._space, kind)
        U, V, where, kind = self._align(other)
        return self._make(product(U, V, where, kind), where, kind)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Self:
        if self._kind.native and isinstance(other, float | int) and other:
            return self._make(self._c / other, self._space, self._kind)
        if (other := self._operand(other)) is None:
            return NotImplemented
        if isinstance(other, tuple):
            U, numbers, kind = self._with_numbers(other)
            if kind.is_zero(numbers).any():
                raise ZeroDivisionError("division of a pyramid by zero")
            return self._make(kind.tidy(kind.divide(U, numbers)), self._space, kind)
        U, V, where, kind = self._align(other)
        if kind.is_zero(V[..., :1]).any():
            U, V = _cancel_common_zero(U, V, where.m, kind)
            where = space(where.names, U.shape[-1] - 1)
        with np.errstate(all="ignore"):
            H = quotient(U, V, where, kind)
        return self._make(H, where, kind)

    def __rtruediv__(self, other: Any) -> Self:
        return NotImplemented if self._operand(other) is None else self._lift(other) / self

    def __pow__(self, other: Any) -> Self:
        if type(other) is int:
            return self._whole_power(other)
        if (other := self._operand(other)) is None:
            return NotImplemented
        if isinstance(other, Arithmetic):
            if not other._is_constant():
                return (other * self._apply("log", label="a power with a varying exponent")).exp()
            return (self + 0 * other) ** other.value
        U, r, kind = self._with_numbers(other)
        u, wholes = self._make(U, self._space, kind), each(whole_exponent, other[0])
        if all(n is None for n in wholes.flat):
            return u._apply("power", r, label=f"the power {scalar(other[0])}")
        if not wholes.ndim:
            return u._whole_power(wholes.item())
        bases = u + np.zeros(wholes.shape, dtype=int)
        powers = np.broadcast_to(other[0], bases.shape)
        return self._lift([bases[i] ** powers[i] for i in np.ndindex(bases.shape)]).reshape(bases.shape)

    def _whole_power(self, n: int) -> Self:
        """By repeated squaring, which needs no division and so serves a zero constant term too."""
        if n < 0:
            if self._kind.is_zero(self._c[..., :1]).any():
                raise ZeroDivisionError(f"the power {n} has no Taylor series where its base is 0")
            return (1 / self)._whole_power(-n)
        if n > 2 and self._kind.native and power_out_of_range(self._c, n, self._space.p):
            return rounded(widened(self)._whole_power(n), self._kind, f"the power {n}")
        result = self if n else self._lift(np.ones(self.shape, dtype=int))
        for bit in bin(n)[3:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def __rpow__(self, other: Any) -> Self:
        if (other := self._operand(other)) is None:
            return NotImplemented
        if isinstance(other, Arithmetic):
            return other**self  # type: ignore[return-value]
        U, r, kind = self._with_numbers(other)
        if kind.is_zero(r).any() or (not kind.is_complex and (kind.sign(r) < 0).any()):
            raise ValueError(f"r**u needs a positive or complex base r to have a Taylor series; got {other[0]}")
        return self._make(U, self._space, kind)._apply("exponential", r, label="r**u")

    def _apply(self, name: str, *more: Array, label: str = "") -> Self:
        report(name, self)
        if self._kind.is_complex:
            check_cut(name, self, label or name)
        U = broadcast(self._c, *more)[0] if more else self._c
        H, kind = elementary(name, U, self._space, self._kind, *more, label=label)
        return self._make(H, self._space, kind)

    def __matmul__(self, other: Any) -> Self:
        return _matmul(self, other) if self._operand(other) is not None else NotImplemented

    def __rmatmul__(self, other: Any) -> Self:
        return _matmul(other, self) if self._operand(other) is not None else NotImplemented

    def sum(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> Self:
        """The sum over leading axes, as for an array."""
        axes = np.lib.array_utils.normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        zero = self._kind.zeros((1,))[0]
        return self._like(self._kind.tidy(self._c.sum(axis=axes, keepdims=keepdims, initial=zero)))

    def _is_constant(self) -> bool:
        return bool(self._kind.is_zero(self._c[..., 1:]).all())

    def _is_real(self) -> bool:
        """Whether the coefficients are surely real. A SymPy symbol is real only if it was declared so."""
        if self._kind.parameters:
            return all(c.is_real for c in self.coefficients.flat)
        return not self._kind.is_complex

    def _part(self, name: str) -> Self:
        """Apply real, imag or conjugate to each coefficient. The variables count as real."""
        stored = self._c if self._kind.name == "mpmath" else self._kind.give(self._c)
        values, kind = classify(getattr(self._kind.functions, name)(stored))
        kind = kind if self._kind.bits else kind.with_limit(self._kind.max_digits)
        return self._make(kind.take(values), self._space, kind)

    @property
    def real(self) -> Self:
        """The real part, for real values of the variables."""
        return self._part("real")

    @property
    def imag(self) -> Self:
        """The imaginary part, for real values of the variables."""
        return self._part("imag")

    def conjugate(self) -> Self:
        """The complex conjugate, for real values of the variables."""
        return self._part("conjugate")

    conj = conjugate

    def sign(self, label: str = "sign") -> Self:
        """u / abs(u): the constant 1 or -1 for real coefficients."""
        report(label, self)
        if self._kind.is_zero(self._c[..., :1]).any():
            raise ValueError(f"{label} has no Taylor series where its argument is 0. Expand elsewhere.")
        if self._is_real():
            return self._lift(self._kind.functions.sign(self.value))
        return self / abs(self)

    def __abs__(self) -> Self:
        if self._is_real() or self._kind.is_zero(self._c[..., :1]).any():
            return self * self.sign("abs")
        return (self * self.conjugate()).sqrt() if self._kind.parameters else self.real.hypot(self.imag)

    def _pair(self, other: Any, label: str) -> tuple[Self, Self, Kind]:
        """Both arguments of hypot or arctan2, in a kind that can hold their squares, and the kind of the result."""
        other = self._lift(other)
        report(label, self, other)
        U, V, where, kind = self._align(other)
        if (kind.is_zero(U[..., :1]) & kind.is_zero(V[..., :1])).any():
            raise ValueError(f"{label} has no Taylor series where both its arguments are 0. Expand elsewhere.")
        u, v = self._make(U, where, kind), self._make(V, where, kind)
        if kind.native and not squares_are_safe(np.maximum(abs(U[..., 0]), abs(V[..., 0]))):
            return widened(u), widened(v), kind
        return u, v, kind

    def hypot(self, other: Any) -> Self:
        """sqrt(self^2 + other^2)."""
        u, v, kind = self._pair(other, "hypot")
        with observed_by(None):
            length = (u * u + v * v).sqrt()
        return length if u._kind is kind else rounded(length, kind, "hypot")

    def arctan2(self, other: Any) -> Self:
        """The angle of the point (other, self): its value, plus the angle turned from there."""
        y, x, kind = self._pair(other, "arctan2")
        if kind.is_complex:
            raise TypeError("arctan2 needs real coefficients; got complex ones")
        y0, x0 = y.value, x.value
        with observed_by(None):
            angle = ((x0 * y - y0 * x) / (x0 * x + y0 * y)).arctan() + y._kind.functions.arctan2(y0, x0)
        return angle if y._kind is kind else rounded(angle, kind, "arctan2")

    def _equal(self, other: "Arithmetic") -> Any:
        U, V, _, kind = self._align(other)
        return (U == V if kind.native else kind.is_zero(kind.tidy(U - V))).all(axis=-1)

    def __eq__(self, other: Any) -> bool:
        """True if every coefficient agrees, through the lower of the two orders."""
        if self._operand(other) is None:
            return NotImplemented
        other = self._lift(other)
        comparable = self.names == other.names and (self.shape == other.shape or () in (self.shape, other.shape))
        return comparable and bool(self._equal(other).all())

    __hash__ = None  # type: ignore[assignment]

    def _compare(self, other: Any, test: Any) -> Any:
        """Garczynski's ordering: the first coefficient that differs decides."""
        if self._operand(other) is None:
            return NotImplemented
        difference = self - other
        if difference._kind.is_complex:
            raise TypeError("pyramids with complex coefficients have no order")
        report("comparison", difference)
        signs = difference._kind.sign(difference._c)
        first = np.take_along_axis(signs, np.argmax(signs != 0, axis=-1)[..., None], axis=-1)[..., 0]
        if np.isnan(first).any():
            raise TypeError(f"cannot order these pyramids: the sign of their difference, {difference}, is not known")
        return scalar(np.asarray(test(first, 0)))

    def __lt__(self, other: Any) -> Any:
        return self._compare(other, np.less)

    def __le__(self, other: Any) -> Any:
        return self._compare(other, np.less_equal)

    def __gt__(self, other: Any) -> Any:
        return self._compare(other, np.greater)

    def __ge__(self, other: Any) -> Any:
        return self._compare(other, np.greater_equal)

    def __bool__(self) -> bool:
        if self.size != 1:
            raise ValueError(f"the truth of a pyramid of shape {self.shape} is ambiguous. Compare it with == or !=")
        return not self._kind.is_zero(self._c).all()

    def _only_value(self, target: str) -> Any:
        if self.shape or not self._is_constant():
            raise TypeError(
                f"only a single constant pyramid converts to {target}; the other terms would be lost. Use np.sin, "
                "np.exp and so on in place of math.sin and math.exp, or .value for the constant term."
            )
        return self.value

    def __float__(self) -> float:
        return float(machine_number(self._only_value("float")))

    def __complex__(self) -> complex:
        return complex(machine_number(self._only_value("complex")))


def _cancel_common_zero(U: Array, V: Array, m: int, kind: Kind) -> tuple[Array, Array]:
    """Divide both series by the power of the variable that divides V. Each power costs an order."""
    if m > 1:
        raise ZeroDivisionError(
            "division has no Taylor series where the divisor is 0. A common zero is cancelled in one variable only."
        )
    U, V = broadcast(U, V)
    leading_u, leading_v = (np.cumprod(kind.is_zero(W), axis=-1).sum(axis=-1) for W in (U, V))
    if (leading_v == V.shape[-1]).any():
        raise ZeroDivisionError("division by a series that is 0 in every known term")
    if (leading_u < leading_v).any():
        raise ZeroDivisionError("division has no Taylor series where the divisor is 0 and leaves a pole")
    kept = np.asarray(leading_v)[..., None] + np.arange(V.shape[-1] - leading_v.max())
    return np.take_along_axis(U, kept, axis=-1), np.take_along_axis(V, kept, axis=-1)


def _matmul(A: Any, B: Any) -> Any:
    """A @ B, where one side at least is a pyramid."""
    A, B = (x if isinstance(x, Storage) else np.array(x, dtype=getattr(x, "dtype", object)) for x in (A, B))
    if not (A.ndim and B.ndim) or A.shape[-1] != B.shape[-2 if B.ndim > 1 else 0]:
        raise ValueError(f"shapes {A.shape} and {B.shape} do not fit a matrix product")
    if B.ndim == 1:
        return (A * B).sum(axis=-1)
    return (A[..., None] * (B if A.ndim == 1 else B[..., None, :, :])).sum(axis=-2)
