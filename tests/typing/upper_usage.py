"""A user's program for the type checker: perturbation theory, verified results and the systems."""

from typing import assert_type

import pyramids as pyr
from pyramids import Pyramid
from pyramids.hamiltonian import FourierSeries, NormalForm, PoissonSeries, lie_transform, normal_form, poisson_bracket
from pyramids.systems import henon_heiles, trojans, volterra
from pyramids.verified import Interval, TaylorModel, flow, integral, minimum, models, polynomial_range

q1, q2, p1, p2 = pyr.variables("q1 q2 p1 p2", order=4)
H = assert_type(henon_heiles.hamiltonian(q1, q2, p1, p2), Pyramid)
assert_type(henon_heiles.hamiltonian(0.0, 1.0, 0.0, 0.0), float)
assert_type(trojans.about_l4(2), Pyramid)

nf = assert_type(normal_form(H, resonances=[(1, -1)]), NormalForm)
assert_type(nf.first_integrals(), list[Pyramid])
assert_type(lie_transform(nf.generators, nf.hamiltonian), Pyramid)
assert_type(poisson_bracket(q1, H), Pyramid)

(J,) = pyr.variables("J", order=2)
wave = assert_type(FourierSeries.cos([1], "theta") * J, PoissonSeries)
assert_type(poisson_bracket(wave, J), PoissonSeries)
assert_type(wave.average("theta"), PoissonSeries)

assert_type(1 / (Interval("0.1") + 2).exp(), Interval)
x, y = models("x y", order=3, box=[(0, 1), ("0.1", 1)])
f = assert_type(Interval(1, 2) * pyr.sin(2 * x + y**2), TaylorModel)
assert_type(f(0.5, 0.5), Interval)
assert_type(f.bound(), Interval)
assert_type(f.polynomial, Pyramid)
assert_type(polynomial_range(J**2, (0, 1)).bound, Interval)
assert_type(minimum(lambda x: x**2, [(-1, 1)]).value, Interval)
assert_type(integral(lambda x: x**2, [(0, 1)]), Interval)
assert_type(flow(volterra.rate, [(1, 1.01), (3, 3.01)], (0, 0.01), order=2)[0], TaylorModel)
