"""Draw trojans.png: the stability time near L4 and the optimal order, from a normal form of order 34."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from pyramids import plots
from pyramids.hamiltonian import normal_form, poisson_bracket, stability_time
from pyramids.systems import trojans

ORDERS = {10: "sky", 20: "purple", 34: "blue"}
RADII = np.geomspace(0.005, 0.04, 4000)
UNIVERSE = 2 * np.pi * 13.8e9 / 11.86  # Jupiter's period of 11.86 years is 2 pi


def drift_alone(nf):
    """The time and the order if the integrals were equal to the actions, so that only their drift counted."""
    H, top = nf.diagonal, nf.diagonal.order
    j, k = np.split(H.exponents, 2, axis=1)
    total, degree = np.maximum(j + k, 1), H.exponents.sum(axis=1)
    peaks = np.sqrt((j / total) ** j * (k / total) ** k).prod(axis=1)  # of each monomial, on unit circles
    integrals, cuts, rates = nf.first_integrals(diagonal=True, progress=True), np.arange(2, top - 1), []
    drifts = [0 * H for _ in integrals]
    for cut in cuts:
        drifts = [drift + poisson_bracket(H, Phi.homogeneous(cut)) for drift, Phi in zip(drifts, integrals)]
        sizes = np.array([np.bincount(degree, abs(drift.coefficients) * peaks)[cut + 1 :] for drift in drifts])
        rates.append((sizes @ (2 * RADII) ** np.arange(cut + 1, top + 1)[:, None]).max(axis=0))
    times = 1.5 * RADII**2 / np.array(rates)
    return times.max(axis=0), cuts[times.argmax(axis=0)]


def main():
    H = trojans.about_l4(max(ORDERS), polar=True, diagonal=True)
    plots.use_style()
    figure, (upper, lower) = plt.subplots(2, 1, figsize=(7.5, 6.2), sharex=True, height_ratios=[3, 2])
    for order, colour in ORDERS.items():
        nf = normal_form(H.truncate(order), progress=True)
        time, best = stability_time(nf, RADII, progress=True)
        upper.loglog(RADII, time, color=plots.COLORS[colour], label=f"normal form of order {order}")
        lower.plot(RADII, best, color=plots.COLORS[colour], drawstyle="steps-mid")
        print(f"order {order}: the age of the universe up to radius {RADII[time > UNIVERSE].max(initial=0):.5f}")
    time, best = drift_alone(nf)
    style = {"color": plots.COLORS["orange"], "lw": 3, "zorder": 1}
    upper.plot(RADII, time, label=f"order {order}, counting only the drift", **style)
    lower.plot(RADII, best, drawstyle="steps-mid", **style)
    print(f"the drift alone: up to radius {RADII[time > UNIVERSE].max():.5f}")
    for i in np.flatnonzero(np.diff(best)):
        print(f"  its optimal order goes from {best[i]} to {best[i + 1]} at radius {RADII[i]:.4f}")
    upper.axhline(UNIVERSE, color=plots.COLORS["black"], ls="--", lw=1, label="age of the universe")
    upper.set_ylabel(r"stability time (Jupiter's period is $2\pi$)")
    upper.legend()
    lower.set(xlabel=r"radius $\rho$", ylabel="optimal order", ylim=(0, 36))
    lower.minorticks_off()
    ticks = [0.005, 0.007, 0.01, 0.014, 0.02, 0.03, 0.04]
    lower.set_xticks(ticks, map(str, ticks))
    figure.savefig(Path(__file__).with_suffix(".png"))


if __name__ == "__main__":
    main()
