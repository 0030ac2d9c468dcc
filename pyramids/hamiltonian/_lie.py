"""Poisson brackets, Lie series and the Lie transform. L_chi f stands for {chi, f}."""

from typing import Any

import numpy as np

from ..algebra import Array, Kind, common_space, count, gather, in_kind, join, kind_of, space_of
from ._homogeneous import bracket, gradient, parts_of
from ._poisson import PoissonSeries
from ._sizes import LEAST_LOG, log_size, require_floats


def canonical(u: Any, what: str) -> Any:
    """u as one pyramid in an even number of variables."""
    u = gather(u)
    if u.shape:
        raise ValueError(f"{what} must be a single pyramid; got shape {u.shape}")
    if len(u.names) % 2:
        raise ValueError(f"{what} needs an even number of variables, q1..qn and p1..pn; got {', '.join(u.names)}")
    return u


def _together(f: Any, g: Any) -> tuple[Any, Any, int, list[int]]:
    """Both in one kind, the order through which their bracket is known, and the lowest degree of each past 0."""
    top, kind = common_space(space_of(f), space_of(g)).p, join(kind_of(f), kind_of(g))
    lowest = [
        next((d for d, part in enumerate(parts_of(u)) if d and part.astype(bool).any()), u.order + 1) for u in (f, g)
    ]
    return in_kind(f, kind), in_kind(g, kind), min(top, f.order + lowest[1] - 2, g.order + lowest[0] - 2), lowest


def _each(function: Any, u: Any) -> Any:
    return gather([function(entry) for entry in u.reshape(-1)]).reshape(u.shape)


def poisson_bracket(f: Any, g: Any) -> Any:
    """{f, g}, for pyramids in q1..qn, p1..pn, or for Poisson series.

    For vectors it is the table of the brackets of their entries.
    The order falls by one if either has linear terms, and is kept otherwise. In a Poisson series the first variables
    are the actions of the angles, with {angle, action} = 1, and any further ones are q's and then their p's.

    >>> q, p = pyr.variables("q p", order=3)
    >>> poisson_bracket(q**3, p**2)
    6 q^2 p + O(|q, p|^4)
    """
    if isinstance(f, PoissonSeries) or isinstance(g, PoissonSeries):
        zero = 0 * (f if isinstance(f, PoissonSeries) else g)
        return (zero + f)._bracket(zero + g)
    f, g = gather(f), gather(g)
    if f.shape or g.shape:
        rows = [poisson_bracket(u, v) for u in f.reshape(-1) for v in g.reshape(-1)]
        return gather(rows).reshape(f.shape + g.shape)
    f, g, order, _ = _together(canonical(f, "a Poisson bracket"), g)
    if order < 0:
        raise ValueError("these pyramids do not know the derivatives that their bracket needs. Use a higher order.")
    m, kind = len(f.names), kind_of(f)
    df, dg = ([gradient(part, m, d) for d, part in enumerate(parts_of(u)[: order + 2])] for u in (f, g))
    parts = [kind.zeros((count(m - 1, d),)) for d in range(order + 1)]
    for d, left in enumerate(df):
        for e, right in enumerate(dg[: order + 3 - d]):
            if left is not None and right is not None:
                parts[d + e - 2] += bracket(left, d, right, e, kind)
    for d, part in enumerate(parts):
        require_floats(part, d, expected=-np.inf)
    return f._at_order(kind.tidy(np.concatenate(parts)), order)


def _generator(chi: Any) -> Any:
    chi = canonical(gather(chi).sum(), "a generator")
    if any(part.astype(bool).any() for part in parts_of(chi)[1:3]):
        raise ValueError("a generator must have no linear or quadratic terms, or its series would never end")
    return chi


def lie_series(chi: Any, f: Any) -> Any:
    """exp(L_chi) f = f + {chi, f} + {chi, {chi, f}} / 2 + ..., for a generator chi that begins at degree 3.

    It is f after the flow of the Hamiltonian chi has run for the time -1.

    >>> q, p = pyr.variables("q p", order=5, exact=True)
    >>> lie_series(q**2 * p, q)
    q - q^2 + q^3 - q^4 + O(|q, p|^5)
    """
    chi, total = _generator(chi), gather(f)
    term = total
    for k in range(1, total.order + 1):
        term = poisson_bracket(chi, term) / k
        total = total + term
    return total


class Triangle:
    """The terms E_s f_d of the Lie transform, where   E_0 = 1   and   E_s = the sum over j of (j / s) L_chi_j E_(s-j).

    chi_j has degree j + 2, so E_s f_d has degree d + s. The table is filled a degree at a time, and keeps gradients.
    """

    def __init__(self, m: int, kind: Kind) -> None:
        self.m, self.kind = m, kind
        self.generators: dict[int, Array | None] = {}
        self.rows: dict[int, list[Array | None]] = {}

    def begin(self, part: Array, d: int) -> None:
        """Take in f_d."""
        if (df := gradient(part, self.m, d)) is not None:
            self.rows[d] = [df]

    def terms(self, degree: int, beside: Array) -> dict[int, Array]:
        """E_(degree - d) f_d for each lower d, from the generators that are there. They will be added to `beside`."""
        terms, expected = {}, -np.inf
        for d, row in self.rows.items():
            s, total = degree - d, self.kind.zeros((count(self.m - 1, degree),))
            for j in range(1, s + 1):
                if (dchi := self.generators.get(j)) is not None and (earlier := row[s - j]) is not None:
                    total += bracket(dchi, j + 2, earlier, degree - j, self.kind) * j
                    if self.kind.native and expected < LEAST_LOG:
                        expected = max(expected, log_size(dchi) + log_size(earlier))
            terms[d] = self.kind.tidy(total / s)
        require_floats(np.array([beside, *terms.values()]), degree, expected)
        return terms

    def extend(self, terms: dict[int, Array], degree: int) -> None:
        for d, term in terms.items():
            self.rows[d].append(gradient(term, self.m, degree))


def degrees_up_to(first: int, last: int, progress: bool, what: str) -> Any:
    if not progress:
        return range(first, last + 1)
    from tqdm import tqdm

    return tqdm(range(first, last + 1), desc=what, unit="degree")


def lie_transform(chi: Any, f: Any, inverse: bool = False, *, progress: bool = False) -> Any:
    """T_chi f, or its inverse. It keeps products and brackets, so it is a canonical change of variables.

    `chi` is the list of the generators chi_1, chi_2, ..., of degrees 3, 4, ..., or their sum. T_chi is the sum of E_s,
    with E_0 = 1 and E_s = the sum over j of (j / s) L_chi_j E_(s-j). As for a bracket, linear terms in f cost an order.

    >>> q, p = pyr.variables("q p", order=4, exact=True)
    >>> lie_transform(q**3 + q**4, p)
    p + 3 q^2 + 4 q^3 + O(|q, p|^4)
    """
    chi, f = _generator(chi), gather(f)
    if f.shape:
        return _each(lambda u: lie_transform(chi, u, inverse, progress=progress), f)
    chi, f, _, lowest = _together(chi, f)
    m, order = len(f.names), min(f.order, chi.order, max(0, chi.order + lowest[1] - 2))
    table, parts = Triangle(m, kind_of(f)), parts_of(f)[: order + 1]
    table.generators = {d - 2: gradient(part, m, d) for d, part in enumerate(parts_of(chi))}
    for d in degrees_up_to(1, order, progress, "Lie transform"):
        given, terms = parts[d], table.terms(d, parts[d])
        for term in terms.values():
            parts[d] = parts[d] - term if inverse else parts[d] + term
        table.extend(terms, d)
        parts[d] = kind_of(f).tidy(parts[d])
        table.begin(parts[d] if inverse else given, d)
    return f._at_order(np.concatenate(parts), order)
