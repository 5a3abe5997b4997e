"""The benchmark problems solved by OpenSeesPy, with the fastest settings found for it.

Each function takes a problem from `problems` and returns a `Run`. The limit-load cases use
hindsight: they know where each limit point lies, and take the fewest elements and steps found to
reach the tolerance. Steps this long are fragile, so check the answer after changing any of them.
The dome needs OpenBLAS as the system's BLAS, or preloaded, to run at its best.
"""

from collections.abc import Sequence
from itertools import pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np
import openseespy.opensees as ops
from problems import DeepArch, Dome, LeeFrame, PlaneArch, Points, Run, arc_nodes

_X, _Y = 1, 2
_TAG = 1  # each model has one transformation, one section, one load pattern and so on


class Approach(NamedTuple):
    """How to reach a limit point: the displacement to control, its value there, and the steps."""

    node: int
    direction: int
    place: float
    steps: int


def deep_arch(problem: DeepArch, elements: int = 2630, steps: int = 11) -> Run:
    """Find the limit load by pushing the crown down."""
    start = _begin(dimensions=2)
    _add_chain(arc_nodes(problem.radius, problem.opening, elements))
    section = (problem.axial_stiffness, 1.0, problem.bending_stiffness)
    for i in range(elements):
        ops.element("elasticBeamColumn", i, i, i + 1, *section, _TAG)
    ops.fix(0, 1, 1, 0)
    ops.fix(elements, 1, 1, 1)
    ops.load(elements // 2, 0.0, -1.0, 0.0)
    return _find_limit_loads(start, [Approach(elements // 2, _Y, -113.7, steps)])


def deep_arch_extrapolated(problem: DeepArch) -> Run:
    """Extrapolate the limit load from 80 and 160 elements, whose error falls as h²."""
    coarse, fine = deep_arch(problem, 80, steps=3), deep_arch(problem, 160, steps=3)
    answer = (4 * fine.answer[0] - coarse.answer[0]) / 3
    return Run((answer,), *(a + b for a, b in zip(coarse[1:], fine[1:], strict=True)))


def lee_frame(problem: LeeFrame) -> Run:
    """Find both limit loads with curvature-based force elements."""
    elements = (25, 5, 20)  # column, knee to load, rest of the beam
    start = _begin(dimensions=2)
    corners = [problem.foot, problem.knee, problem.load_point, problem.beam_end]
    legs = [
        np.linspace(*ends, n + 1)[1:] for ends, n in zip(pairwise(corners), elements, strict=True)
    ]
    _add_chain(np.vstack([problem.foot, *legs]))
    ops.section("Elastic", _TAG, problem.modulus, problem.area, problem.inertia)
    ops.beamIntegration("Legendre", _TAG, _TAG, 3)
    for i in range(sum(elements)):
        ops.element("forceBeamColumnCBDI", i, i, i + 1, _TAG, _TAG)
    ops.fix(0, 1, 1, 0)
    ops.fix(sum(elements), 1, 1, 0)
    ops.load(loaded := sum(elements[:2]), 0.0, -1.0, 0.0)
    # The load point turns back after the maximum, so the sway of the knee takes over.
    maximum, minimum = Approach(loaded, _Y, -48.7, 3), Approach(elements[0], _X, 91.1, 5)
    return _find_limit_loads(start, [maximum, minimum])


def plane_arch(problem: PlaneArch) -> Run:
    """Load the elastic or the yielding arch in equal steps."""
    start = _begin(dimensions=2)
    _add_chain(problem.nodes())
    if problem.yield_stress is None:
        kind, properties = (
            "elasticBeamColumn",
            (problem.area, problem.modulus, problem.inertia, _TAG),
        )
    else:
        kind, properties = "dispBeamColumn", (_TAG, _TAG)
        steel = (problem.yield_stress, problem.modulus, problem.hardening_ratio)
        ops.uniaxialMaterial("Steel01", _TAG, *steel)
        ops.section("Fiber", _TAG)
        # Pairs of Gauss points cost what layers do, and give the elastic stiffness exactly.
        pair = 2 * problem.depth / problem.layers
        for middle in (np.arange(problem.layers // 2) + 0.5) * pair - problem.depth / 2:
            for y in (middle - pair / 12**0.5, middle + pair / 12**0.5):
                ops.fiber(y, 0.0, problem.width * pair / 2, _TAG)
        ops.beamIntegration("Legendre", _TAG, _TAG, problem.gauss_points)
    for i in range(problem.elements):
        ops.element(kind, i, i, i + 1, *properties)
    ops.fix(0, 1, 1, 1)
    ops.fix(problem.elements, 1, 1, 1)
    for node, force in enumerate(problem.nodal_loads().tolist()):
        ops.load(node, 0.0, -force, 0.0)
    return _apply_load(start, problem.elements // 2, problem.steps, "ProfileSPD")


def dome(problem: Dome) -> Run:
    """Load the dome in equal steps, with one element for each member."""
    start = _begin(dimensions=3)
    for node, point in enumerate(problem.nodes().tolist()):
        ops.node(node, *point)
    ops.geomTransf("Corotational", _TAG, 0.0, 1.0, 0.0)
    inertia = problem.inertia
    section = (problem.area, problem.modulus, problem.shear_modulus, 2 * inertia, inertia, inertia)
    for member, joints in enumerate(problem.members().tolist()):
        ops.element("elasticBeamColumn", member, *joints, *section, _TAG)
    for node in problem.rim().tolist():
        ops.fix(node, 1, 1, 1, 1, 1, 1)
    for node in problem.free_joints().tolist():
        ops.load(node, 0.0, -problem.joint_load, 0.0, 0.0, 0.0, 0.0)
    # UmfPack, SparseSYM and BandSPD with RCM take 1.2 to 1.6 times as long.
    return _apply_load(start, 0, problem.steps, "Mumps")


def _begin(dimensions: int) -> float:
    """Discard the last model, then start the clock and an empty model."""
    ops.wipe()
    start = perf_counter()
    ops.model("basic", "-ndm", dimensions, "-ndf", 3 * (dimensions - 1))
    ops.timeSeries("Linear", _TAG)
    ops.pattern("Plain", _TAG, _TAG)
    return start


def _add_chain(points: Points) -> None:
    for node, point in enumerate(points.tolist()):
        ops.node(node, *point)
    ops.geomTransf("Corotational", _TAG)


def _set_up_newton(system: str, tolerance: float, *integrator: str | float) -> None:
    ops.constraints("Plain")
    ops.numberer("Plain")  # chains are numbered along their length, and MUMPS reorders
    ops.system(system)
    ops.test("NormDispIncr", tolerance, 50)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis("Static")


def _take_step() -> int:
    """Advance by one step and return its number of Newton iterations."""
    if ops.analyze(1) != 0:
        raise RuntimeError(f"OpenSees did not converge beyond the load factor {ops.getTime():g}")
    return ops.testIter()


def _apply_load(start: float, probe: int, steps: int, system: str) -> Run:
    built = perf_counter()
    _set_up_newton(system, 1e-6, "LoadControl", 1 / steps)
    iterations = sum(_take_step() for _ in range(steps))
    end = perf_counter()
    return Run((ops.nodeDisp(probe, _Y),), end - start, iterations, end - built)


def _find_limit_loads(start: float, approaches: Sequence[Approach]) -> Run:
    """Step a displacement across each limit point, and fit a parabola to the last three loads."""
    built = perf_counter()
    _set_up_newton("ProfileSPD", 1e-3, "LoadControl", 0.0)
    iterations, limits = 0, []
    for node, direction, place, steps in approaches:
        here = ops.nodeDisp(node, direction)
        spacing = np.copysign(0.2, place - here)
        loads = []
        for increment in steps * [(place - spacing - here) / steps] + 2 * [spacing]:
            ops.integrator("DisplacementControl", node, direction, increment)
            iterations += _take_step()
            loads.append(ops.getTime())
        before, middle, after = loads[-3:]
        limits.append(middle - (after - before) ** 2 / (8 * (before - 2 * middle + after)))
    end = perf_counter()
    return Run(tuple(limits), end - start, iterations, end - built)
