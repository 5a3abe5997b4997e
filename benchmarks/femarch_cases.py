"""The benchmark problems in femarch."""

from time import perf_counter

import numpy as np
from problems import DeepArch, Dome, LeeFrame, PlaneArch, Run

import femarch as fa
from femarch.elements import ElasticaRod, KirchhoffRod
from femarch.materials import Bilinear, ElasticSection, Rectangle
from femarch.solvers import riks


def deep_arch(problem: DeepArch) -> Run:
    """Find the limit load with default settings."""
    start, model = perf_counter(), fa.Model()
    section = ElasticSection(EA=problem.axial_stiffness, EI=problem.bending_stiffness)
    curve = fa.Arc(radius=problem.radius, angle_deg=np.degrees(problem.opening))
    arch = model.add(curve, ElasticaRod(section))
    model.fix(arch.start, "pinned")
    model.fix(arch.end, "clamped")
    model.load(fa.Force(arch.at(0.5), (0, -1)))
    return _limit_loads(start, model, 1)


def lee_frame(problem: LeeFrame) -> Run:
    """Find both limit loads with default settings."""
    start, model = perf_counter(), fa.Model()
    section = ElasticSection(
        EA=problem.modulus * problem.area, EI=problem.modulus * problem.inertia
    )
    column = model.add(fa.Line(problem.foot, problem.knee), ElasticaRod(section))
    beam = model.add(fa.Line(problem.knee, problem.beam_end), ElasticaRod(section))
    model.fix(column.start, "pinned")
    model.fix(beam.end, "pinned")
    model.load(fa.Force(problem.load_point, (0, -1)))
    return _limit_loads(start, model, 2)


def _limit_loads(start: float, model: fa.Model, count: int) -> Run:
    path = riks(model, {"critical_points": count})
    answer = tuple(point.load_factor for point in path.critical_points)
    return Run(answer, perf_counter() - start, 0, path.seconds)


def arch_model(problem: PlaneArch, order: int) -> fa.Model:
    """Return the arch with as many nodes, and fibres, as the problem has."""
    section = ElasticSection(
        EA=problem.modulus * problem.area, EI=problem.modulus * problem.inertia
    )
    if problem.yield_stress is not None:
        steel = Bilinear(problem.modulus, problem.yield_stress, problem.hardening_ratio)
        fibres = problem.layers * problem.gauss_points  # there is one Gauss point for each node
        section = Rectangle(steel, problem.width, problem.depth, fibres=fibres)
    model = fa.Model()
    curve = fa.Arc(radius=problem.radius, angle_deg=np.degrees(problem.opening))
    arch = model.add(curve, ElasticaRod(section), divisions=problem.elements // order, order=order)
    model.fix(arch.start, "clamped")
    model.fix(arch.end, "clamped")
    model.load(fa.LineLoad(arch, (0, -problem.line_load), per="span"))
    model.monitor("crown", arch.at(0.5))
    return model


def dome_model(problem: Dome, order: int | None = None) -> fa.Model:
    """Return the dome with one element for each member."""
    bending, twisting = (
        problem.modulus * problem.inertia,
        2 * problem.shear_modulus * problem.inertia,
    )
    section = ElasticSection(problem.modulus * problem.area, bending, bending, twisting)
    model, points = fa.Model(), problem.nodes()
    model.add_mesh(
        points, problem.members(), KirchhoffRod(section), divisions=order and 1, order=order
    )
    model.fix(points[problem.rim()], "clamped")
    model.load(fa.Force(points[problem.free_joints()], (0, -problem.joint_load, 0)))
    model.monitor("crown", points[0])
    return model


def plane_arch(problem: PlaneArch, order: int = 1) -> Run:
    """Load the elastic or the yielding arch in equal steps."""
    return _apply_load(perf_counter(), arch_model(problem, order), problem.steps)


def dome(problem: Dome, order: int = 2) -> Run:
    """Load the dome in equal steps."""
    return _apply_load(perf_counter(), dome_model(problem, order), problem.steps)


def _apply_load(start: float, model: fa.Model, steps: int) -> Run:
    """Iterate as OpenSees does, without the tests of stability that the solvers add."""
    system = model.system()
    built, state, iterations = perf_counter(), system.initial_state(), 0
    for _ in range(steps):
        state, change = system.advance(state, np.zeros(system.size), 1 / steps), np.inf
        while not change < 1e-8:
            linearised = system.linearise(state)
            step = linearised.tangent.factorise().solve(-linearised.residual[None])[0]
            state, change = system.advance(state, step), np.abs(step * system.weights).max()
            iterations += 1
            if iterations > 50 * steps:
                raise RuntimeError("femarch did not converge")
        state = system.commit(state)
    end = perf_counter()
    crown = fa.Snapshot(system, state).displacement("crown")["uy"]
    return Run((crown,), end - start, iterations, end - built)
