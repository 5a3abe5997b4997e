"""The benchmark problems as plain data, shared by every program that is timed.

y points up. Members are shear-rigid and extensible, and loads keep their direction. Each problem
carries its reference answer and the relative tolerance to which a program must reproduce it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Indices = NDArray[np.int64]


class Run(NamedTuple):
    """What to compare with the problem's reference, and what it cost."""

    answer: tuple[float, ...]
    seconds: float  # building and solving
    iterations: int
    solve_seconds: float  # the part spent in the analysis


def arc_nodes(radius: float, opening: float, elements: int) -> Points:
    """Divide a circular arc about the origin, from left to right over its crown at (0, radius)."""
    angles = np.linspace(-opening / 2, opening / 2, elements + 1)
    return radius * np.column_stack([np.sin(angles), np.cos(angles)])


@dataclass(frozen=True)
class DeepArch:
    """The 215° arch, hinged on the left and clamped on the right, pushed down at the crown."""

    radius: float = 100.0
    opening: float = np.radians(215.0)
    axial_stiffness: float = 1e8
    bending_stiffness: float = 1e6
    reference: tuple[float, ...] = (897.294948,)  # the limit load, by shooting
    tolerance: float = 1e-6


@dataclass(frozen=True)
class LeeFrame:
    """A column and a beam with a rigid knee, hinged at both far ends, pushed down on the beam."""

    foot: tuple[float, float] = (0.0, 0.0)
    knee: tuple[float, float] = (0.0, 120.0)
    load_point: tuple[float, float] = (24.0, 120.0)
    beam_end: tuple[float, float] = (120.0, 120.0)
    modulus: float = 720.0
    area: float = 6.0
    inertia: float = 2.0
    reference: tuple[float, ...] = (1.85567275, -0.94144316)  # both limit loads, by shooting
    tolerance: float = 1e-6


@dataclass(frozen=True)
class PlaneArch:
    """A clamped circular steel arch of span 40 m and rise 10 m, with a rectangular section.

    The load acts downward, per unit undeformed horizontal length, and is applied in equal steps.
    The answer is the vertical displacement of the crown. The steel is elastic unless it has a
    yield stress; then it is bilinear with kinematic hardening, and each element integrates it
    over equal layers at Gauss points.
    """

    elements: int  # with two nodes each, and three unknowns at a node
    line_load: float
    reference: tuple[float, ...]
    tolerance: float
    steps: int = 10
    radius: float = 25.0
    opening: float = 2 * np.arcsin(0.8)
    width: float = 0.3
    depth: float = 0.6
    modulus: float = 200e9
    yield_stress: float | None = None
    hardening_ratio: float = 0.05
    gauss_points: int = 3
    layers: int = 20

    @property
    def area(self) -> float:
        return self.width * self.depth

    @property
    def inertia(self) -> float:
        return self.width * self.depth**3 / 12

    def nodes(self) -> Points:
        """Return the nodes from left to right; the middle one is the crown."""
        return arc_nodes(self.radius, self.opening, self.elements)

    def nodal_loads(self) -> Points:
        """Lump the line load into a downward force at each node."""
        halves = self.line_load * np.diff(self.nodes()[:, 0]) / 2
        return np.append(halves, 0.0) + np.append(0.0, halves)


@dataclass(frozen=True)
class Dome:
    """A triangulated spherical cap of straight steel tubes, rigidly jointed and clamped at the rim.

    Ring i has 6 i joints. The dome grows with the number of rings, so members keep their length.
    Every free joint carries the same downward force, applied in equal steps. The answer is the
    vertical displacement of joint 0, the crown.
    """

    rings: int
    joint_load: float
    reference: tuple[float, ...]
    tolerance: float
    steps: int = 2
    ring_spacing: float = 2.0
    half_opening: float = np.radians(40.0)
    outer_diameter: float = 0.2
    wall: float = 0.008
    modulus: float = 200e9
    shear_modulus: float = 80e9

    @property
    def area(self) -> float:
        return np.pi * (self.outer_diameter - self.wall) * self.wall

    @property
    def inertia(self) -> float:
        """The same about every diameter; the torsion constant is twice this."""
        return np.pi / 64 * (self.outer_diameter**4 - (self.outer_diameter - 2 * self.wall) ** 4)

    def nodes(self) -> Points:
        """Return the joints, shape (n, 3), ring by ring from the crown to the rim at y = 0."""
        radius = self.rings * self.ring_spacing / self.half_opening
        counts = np.maximum(1, 6 * np.arange(self.rings + 1))
        polar = np.repeat(np.linspace(0.0, self.half_opening, self.rings + 1), counts)
        azimuth = np.concatenate([2 * np.pi * np.arange(count) / count for count in counts])
        plan, height = np.sin(polar), np.cos(polar) - np.cos(self.half_opening)
        return radius * np.column_stack([plan * np.cos(azimuth), height, plan * np.sin(azimuth)])

    def members(self) -> Indices:
        """Return the two joints of each member, shape (m, 2). The clamped rim needs no hoop."""
        pairs = []
        for ring in range(1, self.rings + 1):
            place = np.arange(6 * ring)
            joints = _joint(ring, place)
            inward = place - place // ring
            off_ridge = place % ring > 0  # joints on the six ridges have one inner neighbour
            pairs.append([_joint(ring - 1, inward), joints])
            pairs.append([_joint(ring - 1, inward[off_ridge] - 1), joints[off_ridge]])
            if ring < self.rings:
                pairs.append([joints, _joint(ring, place + 1)])
        return np.hstack(pairs).T

    def rim(self) -> Indices:
        """Return the clamped joints."""
        return _joint(self.rings, np.arange(6 * self.rings))

    def free_joints(self) -> Indices:
        """Return the loaded joints, which have six unknowns each."""
        return np.arange(self.rim()[0])


def _joint(ring: int, place: Indices) -> Indices:
    """Number the joints at these places around a ring."""
    return 1 + 3 * ring * (ring - 1) + place % (6 * ring) if ring else np.zeros_like(place)


DEEP_ARCH = DeepArch()
LEE_FRAME = LeeFrame()

# The reference solves the extensible elastica by collocation, without elements.
ARCH_3000 = PlaneArch(1000, line_load=1e6, reference=(-0.23249509,), tolerance=1e-4)
ARCH_30000 = replace(ARCH_3000, elements=10_000)

# Half of the 60,000 fibres end beyond yield. The reference is OpenSees with 200 layers,
# extrapolated from 500 and 1,000 elements. The tolerance admits 20 layers.
YIELDING_ARCH = PlaneArch(
    1000, line_load=3.5e6, reference=(-0.29957,), tolerance=2e-3, depth=1.5, yield_stress=240e6
)

# 9,942 and 59,514 unknowns. The references are OpenSees, extrapolated from members split in 4 and
# 8, and in 2 and 4. The tolerance admits one cubic element a member, which errs by up to 0.6 %.
DOME_10000 = Dome(24, joint_load=60e3, reference=(-0.04735,), tolerance=1e-2)
DOME_60000 = Dome(58, joint_load=10e3, reference=(-0.04214,), tolerance=1e-2)
