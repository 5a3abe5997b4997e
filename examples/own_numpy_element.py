"""An element of your own, with residual and tangent in plain NumPy: the corotational beam."""

import numpy as np

import femarch as fa
from femarch.arrays import Floats
from femarch.materials import ElasticSection
from femarch.solvers import riks
from femarch.testing import check_element

DEEP_ARCH_LOAD = 8.97294948
"""PR²/EI at the limit point of the hinged and clamped arch of 215 degrees."""


class CorotationalBeam(fa.Element):
    """A straight, linear beam in axes that follow its chord. Rotations may have any size.

    ``values`` has the columns ux, uy and rz of the first node, then those of the second.
    """

    def residual(self, cells: fa.Cells, values: Floats) -> Floats:
        chord = _Chord(cells, values)
        return np.asarray(np.einsum("ek,eki->ei", chord.forces, chord.rates))

    def tangent(self, cells: fa.Cells, values: Floats) -> Floats:
        chord = _Chord(cells, values)
        material = chord.rates.mT @ chord.stiffness @ chord.rates
        turning = chord.across[:, :, None] * chord.across[:, None]
        mixed = chord.along[:, :, None] * chord.across[:, None]
        axial, first, second = (chord.forces.T / chord.length)[..., None, None]
        shear = (first + second) / chord.length[:, None, None]
        return np.asarray(material + axial * turning + shear * (mixed + mixed.mT))

    def fields(self, cells: fa.Cells, values: Floats) -> dict[str, Floats]:
        chord = _Chord(cells, values)
        axial, first, second = chord.forces.T[..., None]
        shear = -(first + second) / chord.length[:, None]
        return {"N": axial, "V": shear, "M": (second - first) / 2}


class _Chord:
    """Each element's elongation and two end rotations: their forces and their derivatives."""

    def __init__(self, cells: fa.Cells, values: Floats) -> None:
        # Plane vectors are complex numbers here.
        at_rest = (cells.points[:, 1, :2] - cells.points[:, 0, :2]) @ [1, 1j]
        change = (values[:, 3:5] - values[:, 0:2]) @ [1, 1j]
        chord = at_rest + change
        self.length = np.abs(chord)
        # As a difference of squares, so that small strains keep their digits.
        elongation = (change * (chord + at_rest).conj()).real / (self.length + cells.lengths)
        rotations = np.angle(np.exp(1j * values[:, [2, 5]]) * (at_rest / chord)[:, None])

        cosine, sine, zero = chord.real / self.length, chord.imag / self.length, 0 * self.length
        self.along = np.column_stack([-cosine, -sine, zero, cosine, sine, zero])
        self.across = np.column_stack([sine, -cosine, zero, -sine, cosine, zero])
        turn = self.across / self.length[:, None]
        self.rates = np.stack([self.along, np.eye(6)[2] - turn, np.eye(6)[5] - turn], axis=1)

        self.stiffness = np.zeros((len(values), 3, 3))
        self.stiffness[:, 0, 0] = cells.stiffness("axial")[:, 0]
        self.stiffness[:, 1:, 1:] = cells.stiffness("bending")[..., None] * [[4, 2], [2, 4]]
        self.stiffness /= cells.lengths[:, None, None]
        deformations = np.column_stack([elongation, rotations])
        self.forces = np.einsum("eij,ej->ei", self.stiffness, deformations)


ELEMENT = CorotationalBeam(ElasticSection(EA=1e8, EI=1e6))


def deep_arch() -> fa.Model:
    """Return the arch of 215 degrees, with a load factor of PR²/EI."""
    model = fa.Model()
    arch = model.add(fa.Arc(radius=100, angle_deg=215), ELEMENT, name="arch")
    model.fix(arch.start, "pinned")
    model.fix(arch.end, "clamped")
    model.load(fa.Force(arch.at(0.5), force=(0, -100)))
    return model


if __name__ == "__main__":
    from femarch.examples._report import print_table

    print_table("Conformance", ["check", "result"], check_element(ELEMENT).items())
    peak = riks(deep_arch())[-1]
    print(f"\nLimit load {peak.load_factor:.6g}; converged {DEEP_ARCH_LOAD:.6g}")
    print_table("Section forces beside the crown", ["", "value"], peak.forces("arch@0.5").items())
