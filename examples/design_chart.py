"""Morgaevsky's Table 1 (1938) as a design chart of 1,000 arches.

A clamped parabolic arch of span l under a dead load q per unit span buckles out of its plane at
q = k A / l³. A is the lateral bending stiffness, and C the torsional one.

    python -m femarch.examples.design_chart [FOLDER]
"""

import numpy as np

import femarch as fa
from femarch.elements import KirchhoffRod
from femarch.examples._report import output_file, present
from femarch.materials import ElasticSection

RISES = np.linspace(0.005, 0.5, 100)
RATIOS = [0.3, 0.7, 1, 2, 4, 8, 15, 30, 60, 120]
PRINTED = {0.7: (28.5, 41.5, 40.0), 1: (28.5, 41.0, 38.5), 2: (28.0, 40.0, 36.5)}
"""The paper's k by A/C, at the rises 0.1, 0.2 and 0.3."""


def arch(ratio, rise):
    """Stiff in its plane, so that the lowest mode is the lateral one. The load factor is k."""
    section = ElasticSection(EA=np.inf, EI=1e3, EI_lateral=1, GJ=1 / ratio)
    model = fa.Model()
    rib = model.add(fa.Parabola(span=1, rise=rise), KirchhoffRod(section))
    model.fix(rib.start, "clamped")
    model.fix(rib.end, "clamped")
    model.load(fa.LineLoad(rib, force=(0, -1), per="span"))
    return model


def chart(ratios=RATIOS, rises=RISES, out=None):
    """Return k, with a row for each A/C and a column for each rise over span."""
    arches = fa.sweep(arch, {"ratio": ratios, "rise": rises}, solver="buckling", out=out)
    return arches["critical_load"].reshape(len(ratios), len(rises))


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    loads = chart(out=output_file("design_chart"))
    figure, axes = plt.subplots(figsize=(7.5, 5), layout="constrained")
    colours = plt.colormaps["viridis"](np.linspace(0, 0.9, len(RATIOS)))
    for ratio, k, colour in zip(RATIOS, loads, colours, strict=True):
        print(f"A/C = {ratio:<4g} strongest at rise {RISES[k.argmax()]:.3f}: k = {k.max():.2f}")
        axes.plot(RISES, k, color=colour, label=f"{ratio:g}")
        if ratio in PRINTED:
            axes.plot((0.1, 0.2, 0.3), PRINTED[ratio], "o", color=colour, markersize=4)
    axes.set(xlabel="rise / span", ylabel="k = q l³ / A", xlim=(0, 0.5), ylim=(0, None))
    axes.set_title("Lateral buckling of clamped parabolic arches (dots: Morgaevsky, 1938)")
    axes.grid(alpha=0.3)
    figure.legend(title="A / C", loc="outside right center")
    present(figure, "design_chart.png")
