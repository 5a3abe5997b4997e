"""Koiter's two-thirds power law, on a two-hinged 60° arch under water pressure.

The perfect arch sways at q = 35 EI/R³, an unstable symmetric bifurcation. An imperfection ε in the
shape of the sway turns that into a limit point, and the load that is lost grows as ε^(2/3).

    python -m femarch.examples.imperfection_sensitivity [FOLDER]
"""

import numpy as np

import femarch as fa
from femarch.elements import ElasticaRod
from femarch.examples._report import present
from femarch.materials import ElasticSection
from femarch.solvers import riks

AMPLITUDES = np.geomspace(1e-6, 1e-2, 25)


def arch(amplitude):
    """The load factor is qR³/EI, and the amplitude a fraction of the radius."""
    model = fa.Model()
    rib = model.add(fa.Arc(radius=1, angle_deg=60), ElasticaRod(ElasticSection(EA=np.inf, EI=1)))
    model.fix(rib.start, "pinned")
    model.fix(rib.end, "pinned")
    model.load(fa.Pressure(rib, 1.0, "hydrostatic"))
    if amplitude:
        model.imperfection(mode=1, amplitude=amplitude)
    return model


def sensitivity(amplitudes=AMPLITUDES):
    """Return the perfect arch's critical load, and the fraction lost at each amplitude."""
    perfect = riks(arch(0)).critical_load
    imperfect = fa.sweep(arch, {"amplitude": amplitudes})
    return perfect, 1 - imperfect["critical_load"] / perfect


def power_law(amplitudes, losses):
    """Return the exponent and the factor. The law is asymptotic, so small amplitudes are fitted."""
    small = amplitudes < 2e-4
    exponent, logarithm = np.polyfit(np.log(amplitudes[small]), np.log(losses[small]), 1)
    return exponent, np.exp(logarithm)


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    perfect, losses = sensitivity()
    exponent, factor = power_law(AMPLITUDES, losses)
    print(f"Perfect arch: {perfect:.6f} EI/R³. Fitted exponent: {exponent:.4f} (Koiter: 0.6667).")

    figure, (curve, law) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    curve.plot([0, *AMPLITUDES], [1, *(1 - losses)], "o-", markersize=4)
    curve.set(xlabel="imperfection ε / R", ylabel="limit load / perfect critical load")
    law.loglog(AMPLITUDES, losses, "o", markersize=4, label="limit points")
    law.loglog(AMPLITUDES, factor * AMPLITUDES**exponent, label=f"fit, exponent {exponent:.3f}")
    law.set(xlabel="imperfection ε / R", ylabel="fraction of the load lost")
    law.legend()
    figure.suptitle("Two-hinged 60° arch under hydrostatic pressure")
    present(figure, "imperfection_sensitivity.png")
