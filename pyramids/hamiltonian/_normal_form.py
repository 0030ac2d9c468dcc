"""Birkhoff's normal form by the Lie transform, after Giorgilli and Sansottera."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra._kinds import join
from ..algebra._limits import Array, require_memory
from ..algebra._storage import gather
from ..flows._map import TaylorMap
from ._homogeneous import bracket, gradient, parts_of, powers, substitute
from ._lie import Triangle, canonical, degrees_up_to, lie_transform
from ._linear import linear_step, rounding, symplectic_unit
from ._rotations import from_rotations, modes, to_rotations

SMALL = 0.01  # a divisor below this fraction of the lowest frequency gets a warning


class SmallDivisorWarning(UserWarning):
    """A combination of the frequencies nearly vanishes, so the series are good only very near the equilibrium.

    >>> q1, q2, p1, p2 = pyr.variables("q1 q2 p1 p2", order=3)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     nf = normal_form((q1**2 + p1**2) / 2 + 1.001 * (q2**2 + p2**2) + q1**2 * q2)
    >>> print(caught[0].message)
    small divisor: |k . omega| = 0.002 for k = (2, -1). To keep such terms, give resonances=[(2, -1)].
    """


def _perpendicular(vectors: Any, n: int) -> Array:
    """Rows of whole numbers that span what is perpendicular to all the vectors."""
    if not len(vectors):
        return np.eye(n, dtype=int)
    import sympy as sp

    basis = [v * sp.lcm([x.q for x in v]) for v in sp.Matrix(np.asarray(vectors).tolist()).nullspace()]
    return np.array([[int(x) for x in v] for v in basis], dtype=int).reshape(-1, n)


class _Divisors:
    """Decides which modes k stay in the normal form, and remembers the smallest k . omega that was divided by."""

    def __init__(self, omega: Any, resonances: Any) -> None:
        chosen = np.array(resonances, ndmin=2) if np.size(resonances) else np.zeros((0, len(omega)), dtype=int)
        if chosen.shape[1:] != (len(omega),) or chosen.dtype.kind != "i":
            raise ValueError(f"each resonance must be {len(omega)} whole numbers; got {resonances!r}")
        self.omega, self.across = omega, _perpendicular(chosen, len(omega))
        self.sizes = None if omega._kind.parameters else abs(omega.value.astype(float))
        self.smallest: tuple[float, Any] = (np.inf, None)

    def __call__(self, k: Array, present: Array) -> tuple[Array, Any]:
        """Which modes stay, and k . omega."""
        divisors, kind = k @ self.omega, self.omega._kind
        stays = ~(k @ self.across.T).any(axis=1) | kind.is_zero(divisors._c[:, 0])
        if self.sizes is not None:
            values = abs(divisors.value.astype(float))
            stays |= values < rounding(kind) / 16 * (abs(k) @ self.sizes)
            for i in np.flatnonzero(present & ~stays):
                self.smallest = min(self.smallest, (values[i], tuple(k[i].tolist())), key=lambda pair: pair[0])
        return stays, divisors

    def warn(self) -> None:
        size, k = self.smallest
        if self.sizes is not None and size < SMALL * self.sizes.min():
            k = max(k, tuple(-x for x in k))
            message = f"small divisor: |k . omega| = {size:.3g} for k = {k}. To keep such terms, give resonances=[{k}]."
            warnings.warn(message, SmallDivisorWarning, stacklevel=3)


def normal_form(H: Any, *, resonances: Any = (), progress: bool = False) -> "NormalForm":
    """The normal form of a Hamiltonian in q1..qn, p1..pn about an elliptic equilibrium at 0, through H's order.

    Terms whose k . omega vanishes stay in it: exactly, or in floats to 1e-13. `resonances` lists further vectors k
    whose terms are to stay, with all their combinations. Symbolic frequencies count as non-resonant.

    >>> q, p = pyr.variables("q p", order=6, exact=True)
    >>> normal_form((q**2 + p**2) / 2 + q**4 / 4).in_actions()
    -17*I1**3/64 + 3*I1**2/8 + I1
    """
    H = canonical(H, "H")
    omega, S = linear_step(H)
    m, kind = len(H.names), join(join(H._kind, S._kind), omega._kind)
    require_memory(8 * m * H._space.L * (2 + H.order / (m + 1)), f"a normal form of order {H.order}")
    H = substitute(H, S)._in(kind)
    Z = parts_of(H)
    Z[1], Z[2] = kind.zeros(Z[1].shape), kind.zeros(Z[2].shape)
    Z[2][powers(m, 2).max(axis=1) == 2] = np.tile(omega._in(kind)._c[:, 0], 2) / 2
    H = H._like(np.concatenate(Z))  # free of the rounding errors of the linear step
    chi, divisors, table = [kind.zeros(part.shape) for part in Z], _Divisors(omega, resonances), Triangle(m, kind)
    table.begin(Z[2], 2)
    rotations = {2: to_rotations(Z[2], m, 2, kind)}
    for d in degrees_up_to(3, H.order, progress, "normal form"):
        # Degree d of T_chi Z = H reads   Z_d - {H0, chi} = H_d - (the terms that are known).
        terms, known = table.terms(d), Z[d]
        for term in terms.values():
            known = known - term
        c, (k, which) = to_rotations(known, m, d, kind), modes(m, d)
        stays, values = divisors(k, np.bincount(which, c.astype(bool).any(axis=0)) > 0)
        rotations[d] = c * stays[which].astype(int)
        one = kind.take(np.ones(1, dtype=int))
        e, o = c * (kind.divide(one, np.where(stays, one, values._in(kind)._c[:, 0])) * (~stays).astype(int))[which]
        Z[d] = from_rotations(rotations[d], m, d, kind)
        chi[d] = from_rotations(np.array([o, -e]), m, d, kind)  # -(e - i o) / (i k . omega)
        if kind.native and not np.isfinite(chi[d]).all():
            raise OverflowError(f"the generator overflows floats at degree {d}. Rescale the variables, or use mpmath.")
        table.generators[d - 2] = dchi = gradient(chi[d], m, d)
        if dchi is not None:
            terms[2] = kind.tidy(terms[2] + bracket(dchi, d, table.rows[2][0], 2, kind))  # type: ignore[arg-type]
        table.extend(terms, d)
        table.begin(Z[d], d)
    divisors.warn()
    return NormalForm(omega, S, H, H._like(np.concatenate(Z)), H._like(np.concatenate(chi)), rotations)


class NormalForm:
    """The result of `normal_form`.

    There are three sets of variables, all with the names of H's. The original ones are `matrix` times the diagonal
    ones, in which H is `diagonal`. The normal ones are T_chi of the diagonal ones, and in them H is `hamiltonian`,
    called Z:

    >>> q, p = pyr.variables("q p", order=4, exact=True)
    >>> nf = normal_form((q**2 + p**2) / 2 + q**3 / 3)
    >>> from pyramids.hamiltonian import lie_transform
    >>> lie_transform(nf.generators, nf.hamiltonian) == nf.diagonal
    True
    >>> nf.frequency_shifts()
    [-5*I1/6]
    """

    def __init__(self, omega: Any, S: Any, diagonal: Any, Z: Any, chi: Any, rotations: dict[int, Array]) -> None:
        self._omega, self._S, self._diagonal, self._Z, self._chi, self._rotations = (
            omega,
            S,
            diagonal,
            Z,
            chi,
            rotations,
        )

    @property
    def frequencies(self) -> Array:
        """The frequencies of small oscillations, with their signs, as from `diagonalise`."""
        return self._omega.value

    @property
    def matrix(self) -> Array:
        """The symplectic matrix that takes the diagonal variables to the original ones."""
        return self._S.value

    @property
    def diagonal(self) -> Any:
        """H in the diagonal variables."""
        return self._diagonal

    @property
    def hamiltonian(self) -> Any:
        """Z, which is H in the normal variables."""
        return self._Z

    @property
    def generators(self) -> list[Any]:
        """chi_1, chi_2, ..., of degrees 3, 4, ... At order 2 there is only a zero."""
        return [self._chi.homogeneous(d) for d in range(3, self._chi.order + 1)] or [self._chi]

    @property
    def resonances(self) -> list[tuple[int, ...]]:
        """The vectors k, up to sign, of the terms of Z that depend on the angles through k . theta."""
        found: set[tuple[int, ...]] = set()
        for d, c in self._rotations.items():
            k, which = modes(len(self._Z.names), d)
            found.update(map(tuple, k[np.unique(which[c.astype(bool).any(axis=0)])].tolist()))
        return sorted((k for k in found if k > (0,) * len(k)), key=lambda k: (sum(map(abs, k)), k))

    def _in_original(self, u: Any) -> Any:
        J = symplectic_unit(len(self._omega))
        return gather([substitute(entry, -J @ self._S.T @ J) for entry in u])

    def first_integrals(self, *, diagonal: bool = False, progress: bool = False) -> list[Any]:
        """The formal integrals, in the original variables or with `diagonal` in the diagonal ones.

        Without resonances there is one for each action, and it begins with that action. With them there is one for each
        independent whole combination of the actions that is perpendicular to every resonance.
        """
        n, x = len(self._omega), self._Z._deviations()
        actions = _perpendicular(self.resonances, n) @ ((x[:n] * x[:n] + x[n:] * x[n:]) / 2)
        integrals = [lie_transform(self._chi, u, progress=progress) for u in actions]
        return integrals if diagonal or not integrals else list(self._in_original(integrals))

    @cached_property
    def to_normal(self) -> TaylorMap:
        """The map from the original variables to the normal ones. Its order is one less than H's."""
        return TaylorMap(self._in_original(lie_transform(self._chi, self._Z._deviations())))

    @cached_property
    def from_normal(self) -> TaylorMap:
        """The map from the normal variables back to the original ones."""
        return TaylorMap(self.matrix @ lie_transform(self._chi, self._Z._deviations(), inverse=True))

    def in_actions(self) -> Any:
        """Z as a SymPy expression in I1, I2, ..., and if it is resonant in theta1, theta2, ...

        The normal variables are q = sqrt(2 I) cos(theta) and p = -sqrt(2 I) sin(theta).
        """
        import sympy as sp

        n, kind = len(self._omega), self._Z._kind
        I, theta = sp.symbols(f"I1:{n + 1}"), sp.symbols(f"theta1:{n + 1}")
        if clash := {s.name for s in kind.parameters} & set(map(str, I + theta)):
            raise ValueError(f"the parameter {clash.pop()} has the name of an action or an angle; please rename it")
        terms = [kind.to_sympy(self._Z.value)]
        for d, c in self._rotations.items():
            for i in np.flatnonzero(c.astype(bool).any(axis=0)):
                a, b = powers(2 * n, d)[i].reshape(2, n).tolist()
                if a >= b:  # a term and its conjugate give twice the real part
                    e, o = map(kind.to_sympy, kind.give(c[:, i]))
                    size = sp.sqrt(2) ** d * sp.Mul(*(x ** sp.Rational(j + k, 2) for x, j, k in zip(I, a, b)))
                    phase = sum((j - k) * angle for angle, j, k in zip(theta, a, b))
                    terms += [size * e] if a == b else [2 * size * e * sp.cos(phase), -2 * size * o * sp.sin(phase)]
        return sp.Add(*terms)

    def frequency_shifts(self) -> list[Any]:
        """dZ/dI less the frequency at the equilibrium, for each degree of freedom, as SymPy expressions."""
        import sympy as sp

        Z, actions = self.in_actions(), sp.symbols(f"I1:{len(self._omega) + 1}")
        return [
            Z.diff(I) - self._Z._kind.to_sympy(omega) for I, omega in zip(actions, self._omega._in(self._Z._kind).value)
        ]

    def __repr__(self) -> str:
        return f"<NormalForm of order {self._Z.order}, frequencies {self.frequencies}, resonances {self.resonances}>"
