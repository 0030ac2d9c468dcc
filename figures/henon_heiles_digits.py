"""Draw henon_heiles_digits.png: how many digits of the third integral survive in floats, degree by degree.

It takes about ten minutes.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import mpmath

import pyramids as pyr
from pyramids import plots
from pyramids.hamiltonian import normal_form
from pyramids.systems.henon_heiles import hamiltonian

NAMES, ORDER, SCALE = "q1 q2 p1 p2", 58, 0.7


def integral(order, kind="float", scale=1):
    """The formal integral, worked out in variables divided by `scale`, and returned in floats in the original ones."""
    with mpmath.workdps(40):
        x = pyr.variables(NAMES, order, exact=kind == "exact")
        x = x.astype(mpmath.mpf) if kind == "mpmath" else x
        (Phi,) = normal_form(hamiltonian(*(scale * x)) / scale**2, progress=True).first_integrals(progress=True)
    return pyr.Pyramid(Phi.astype(float).coefficients / float(scale) ** (Phi.exponents.sum(axis=1) - 2), NAMES)


def main():
    floats = integral(ORDER)
    others = [
        (integral(24, "exact"), "exact fractions", "o", {"color": plots.COLORS["orange"], "ms": 8}),
        (integral(20, "mpmath"), "mpmath with 40 digits", "+", {"color": plots.COLORS["black"]}),
        (integral(ORDER, scale=SCALE), f"floats, with the variables rescaled by {SCALE}", ".-", {}),
    ]
    plots.use_style()
    figure, ax = plt.subplots(figsize=(7.5, 4))
    for other, label, marker, style in others:
        ours = floats.truncate(other.order)
        error = (ours - other).norms()[5:] / other.norms()[5:]
        ax.semilogy(range(5, other.order + 1), error, marker, label=label, **style)
        print(f"against {label}: {error[-1]:.1e} at degree {other.order}, and at most {error.max():.1e}")
    ax.set(xlabel="degree $d$", ylabel=r"$\Vert$difference$\Vert\,/\,\Vert\Phi_d\Vert$")
    ax.legend(title="floats against", alignment="left")
    figure.savefig(Path(__file__).with_suffix(".png"))


if __name__ == "__main__":
    main()
