"""Follow an equilibrium path to its stop, recording what happens on the way."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femarch.contracts.system import System
from femarch.errors import InputError
from femarch.results.path import Bearing, CriticalPoint, Path
from femarch.results.snapshot import Mode, Snapshot

from ._branches import leave, still_neutral
from ._corrector import Corrector, Equilibrium, Segment
from ._crossings import BranchJumpError, Crossing, Scanner
from ._departure import from_rest, from_snapshot
from ._stepper import Stepper
from ._stops import LOAD, Stop, Target, land, targets

_FIRST_BRANCH_STEP = 0.2
_RUNAWAY = 1e7
"""A load this many times the one at which nonlinearity began leads nowhere."""
_UNRESOLVED = 0.01
_MECHANISM = 1e-3
"""The share of its first stiffness below which a yielding structure has collapsed."""


@dataclass(frozen=True)
class Course:
    """How a path is to be followed."""

    analysis: str
    stop: Stop
    by_load: bool = False
    """The load is in control, so a limit point ends the path."""
    switch: bool = False
    direction: int | None = None
    first_step: float = 0.2
    max_step: float = 0.5
    max_steps: int = 2000
    keep_every: int = 1
    on_point: Callable[[Snapshot], object] | None = None

    def __post_init__(self) -> None:
        if self.on_point is not None and not callable(self.on_point):
            raise InputError(f"on_point must be a function of a point, not {self.on_point!r}")


class _EndOfPath(Exception):
    def __init__(self, message: str, reached: bool = False) -> None:
        self.message, self.reached = message, reached


def trace(
    system: System, course: Course, start: Snapshot | None = None, onward: bool = True
) -> Path:
    """Return the path from rest or from ``start``; a bifurcation is left unless ``onward``."""
    path = Path(system, course.analysis, course.keep_every)
    try:
        _Tracer(system, course, path).run(start, onward)
    except _EndOfPath as end:
        path.message, path.status = end.message, "ok" if end.reached else "stopped"
    except KeyboardInterrupt:
        path.message, path.status, path._interrupted = "interrupted", "stopped", True
    for snapshot in [*path.critical_points, *path.snapshots[-1:]]:
        path.warnings += system.cautions(snapshot.state)
    return path


def preload(system: System) -> Path | None:
    """Return the path on which the held loads are applied; its last point has them held."""
    held = system.held_loads()
    if held is None or not held.linearise(held.initial_state()).load_vector.any():
        return None
    path = trace(held, Course("newton", Stop(load_factor=1.0), by_load=True, keep_every=10**9))
    if path._interrupted:
        raise KeyboardInterrupt
    if path.status == "ok":
        last = path[-1]
        last.system, last.state = system, replace(last.state, load_factor=0.0, held_factor=1.0)
    return path


def held_load_trouble(path: Path) -> str | None:
    """Say how the held loads alone made the structure fail, if they did."""
    if path.status != "ok":
        return f"the held loads cannot be applied; as a share of them, {path.message}"
    if path.unstable_modes[-1]:
        share = path.critical_load or 0.0
        return f"the held loads alone make the structure unstable, at {share:.6g} of their size"
    return None


class _Tracer:
    _corrector: Corrector
    _stepper: Stepper
    _point: Equilibrium

    def __init__(self, system: System, course: Course, path: Path) -> None:
        self._system, self._course, self._path = system, course, path
        self._aims = targets(system, course.stop)
        self._load_aim = next((aim for aim in self._aims if aim.name == LOAD), None)
        self._switched = False
        self._first_yield: Target | None = None
        self._first_stiffness = 0.0

    def run(self, start: Snapshot | None, onward: bool) -> None:
        """Trace until `_EndOfPath`."""
        self._depart(start, onward)
        first_scale = self._corrector.load_scale
        known = set(self._system.cautions(self._system.initial_state()))
        for step in range(self._course.max_steps):
            self._step()
            state = self._point.state
            motion = self._corrector.free_values(state)
            ahead = self._load_aim and self._load_aim.gap(state) * state.load_factor < 0
            if not ahead and abs(state.load_factor) > _RUNAWAY * first_scale:
                raise self._unreached("the load grows without bound")
            largest = np.abs(motion * self._corrector.weights).max()
            if largest > 300:
                raise self._unreached("the displacements grow without bound")
            if largest > np.pi and (new := set(self._system.cautions(state)) - known):
                raise self._unreached(min(new))
            if step % 4 == 3 and step > 20 and self._system.roughness(motion) > _UNRESOLVED:
                self._path._outgrown = bool(self._aims)
                raise self._unreached("the deformation has outgrown the mesh")
        raise self._unreached(f"max_steps is {self._course.max_steps}")

    def _unreached(self, cause: str) -> _EndOfPath:
        stop, wanted = self._course.stop, [str(aim) for aim in self._aims]
        if stop.critical_points:
            wanted.append(f"critical point {len(self._path.critical_points) + 1}")
        text = f"{' or '.join(wanted)} was not reached: {cause}"
        if self._course.switch and not self._switched:
            text += "; there was no bifurcation to switch at"
        return _EndOfPath(f"{text} (last load factor {self._point.state.load_factor:.6g})")

    def _depart(self, start: Snapshot | None, onward: bool) -> None:
        system, course = self._system, self._course
        critical = isinstance(start, CriticalPoint)
        if start is None:
            self._corrector, self._point = from_rest(
                system, self._preload(), self._aims, course.direction
            )
        else:
            direction = course.direction if onward or not critical or start.kind == "limit" else 1  # type: ignore[attr-defined]
            self._corrector, self._point = from_snapshot(start, self._aims, direction, critical)
        corrector, point = self._corrector, self._point
        longest = course.max_step * (1.0 if system.smooth else 0.2)
        self._stepper = Stepper(corrector, course.first_step, longest, course.by_load)
        self._record(point)
        if not system.smooth:
            if start is None and self._path.first_yield is None:
                self._first_yield = Target("first yield", system.utilisation, 1 - 1e-9)
            self._first_stiffness = self._material_stiffness(point)
        if course.by_load and self._load_aim and not self._load_aim.gap(point.state):
            raise _EndOfPath(f"reached {self._load_aim}", reached=True)
        if isinstance(start, CriticalPoint):
            self._leave_critical(start, onward)

    def _preload(self) -> Snapshot | None:
        held = preload(self._system)
        if held is None:
            return None
        trouble = held_load_trouble(held)
        if held.status != "ok":
            raise _EndOfPath(str(trouble))
        if trouble:
            self._path.warnings.append(trouble)
        if held.first_yield is not None:
            self._path.first_yield = 0.0
        return held[-1]

    def _leave_critical(self, start: CriticalPoint, onward: bool) -> None:
        """Take the first step blind, or the same critical point would be found again."""
        corrector, point = self._corrector, self._point
        if start.kind == "bifurcation" and not onward:
            modes = np.array([mode.values for mode in start.modes])
            along = abs(
                corrector.dot(corrector.unit(np.append(modes[0], 0)), corrector.unit(point.tangent))
            )
            self._switch(Crossing(point, "bifurcation", modes, from_side=along > 0.9999), start)
            return
        self._stepper.restart(2e-3)
        while (segment := self._stepper.attempt(point)) is None:
            if not self._stepper.shorten():
                raise self._unreached("no equilibrium was found beside the critical point")
        self._arrive(segment, segment.end)

    def _step(self) -> None:
        for attempt in itertools.count():
            if attempt == 3 and self._system.smooth:
                self._polish()
            try:
                if segment := self._stepper.attempt(self._point):
                    crossings, steps_to_critical = Scanner(self._corrector).scan(
                        segment, not attempt
                    )
                    if crossings or not self._stepper.overdue(segment):
                        passed, landing = self._first_landing(segment, crossings)
                        break
            except (BranchJumpError, np.linalg.LinAlgError):
                pass
            if not self._stepper.shorten():
                raise self._unreached("no equilibrium was found, even for the shortest step")
        for crossing in passed:
            if self._cross(crossing):
                return
        if landing is None:
            self._stepper.accept(segment, steps_to_critical)
            self._accept(segment.end)
        else:
            self._land(*landing)

    def _polish(self) -> None:
        """Converge the last point further, in case its tangent is why steps keep failing."""
        corrector, point = self._corrector, self._point
        exact = corrector.correct(point.state, point.tangent * corrector.metric, 1e-4, 1e-10)
        if exact is not None and exact.factor and exact.factor.negatives is None:
            exact.unstable = point.unstable
        if exact is not None and exact.unstable == point.unstable:
            self._point = exact

    def _first_landing(
        self, segment: Segment, crossings: list[Crossing]
    ) -> tuple[list[Crossing], tuple[Equilibrium, Target] | None]:
        """Return the critical points before the first target that is met, and that landing."""
        corrector = self._corrector
        aims = [*self._aims, *filter(None, [self._first_yield])]
        points = [segment.start, *(crossing.point for crossing in crossings), segment.end]
        for i in range(len(points) - 1 if aims else 0):
            part = Segment(corrector, points[i], points[i + 1]) if crossings else segment
            landings = [(point, aim) for aim in aims if (point := land(corrector, part, aim))]
            if landings:
                origin = points[i].state
                first = min(
                    landings, key=lambda hit: corrector.norm(corrector.chord(origin, hit[0].state))
                )
                if first[0].factor is None or first[0].factor.negatives is None:
                    first[0].unstable = points[i + (i == len(crossings))].unstable
                return crossings[:i], first
            if i < len(crossings) and self._leaves_at(crossings[i], i):
                return crossings[: i + 1], None
        return crossings, None

    def _leaves_at(self, crossing: Crossing, earlier: int) -> bool:
        """Return whether the path ends or turns off at a critical point."""
        count = len(self._path.critical_points) + earlier + 1
        limit = self._course.by_load and crossing.kind == "limit"
        return limit or count == self._course.stop.critical_points or self._switches(crossing)

    def _switches(self, crossing: Crossing) -> bool:
        if crossing.kind != "bifurcation":
            return False
        if crossing.from_side and self._load_aim and len(self._aims) == 1:
            # Unloading a buckled structure straightens it; staying would load it again.
            return self._load_aim.gap(crossing.point.state) * self._point.tangent[-1] < 0
        return self._course.switch and (not self._switched or not self._point.unstable)

    def _land(self, point: Equilibrium, aim: Target) -> None:
        if aim is self._first_yield:
            self._path.first_yield, self._first_yield = point.state.load_factor, None
            self._accept(point)
            return
        point.state = self._system.commit(point.state)
        self._record(point)
        self._finish(f"reached {aim}")

    def _finish(self, message: str) -> None:
        met = self._switched or any(c.kind == "bifurcation" for c in self._path.critical_points)
        if self._course.switch and not met:
            self._path.warnings.append("there was no bifurcation to switch at")
            message += "; there was no bifurcation to switch at"
        raise _EndOfPath(message, reached=True)

    def _cross(self, crossing: Crossing) -> bool:
        """Record a critical point; return whether the path has left its branch there."""
        system, course, path = self._system, self._course, self._path
        state = crossing.point.state
        modes = [Mode(system, state, motion) for motion in crossing.modes]
        critical = CriticalPoint(system, system.commit(state), crossing.kind, modes)
        self._record(crossing.point, critical)
        where = f"{crossing.kind} point at load factor {state.load_factor:.8g}"
        if course.by_load and crossing.kind == "limit":
            raise _EndOfPath(
                f"{self._load_aim} lies beyond a {where}, where the structure collapses or snaps "
                "through; riks follows the path further"
            )
        if len(path.critical_points) == course.stop.critical_points:
            if course.switch and crossing.kind == "bifurcation" and not crossing.from_side:
                self._branch(crossing, critical)
            self._finish(f"reached a {where}")
        if system.smooth and any(self._repeats(critical, c) for c in path.critical_points[:-1]):
            raise self._unreached("the path has closed on itself")
        if self._switches(crossing):
            self._switch(
                replace(crossing, point=replace(crossing.point, state=critical.state)), critical
            )
            return True
        if crossing.kind == "bifurcation":
            path.warnings.append(
                f"passed a {where} and stayed on the same branch, which the structure may not; "
                'riks with at_bifurcation = "switch" follows the other'
            )
        return False

    def _repeats(self, point: CriticalPoint, earlier: CriticalPoint) -> bool:
        """Return whether a point is an earlier one, passed the same way; whole turns apart."""
        corrector = self._corrector
        assert point._bearing is not None
        assert earlier._bearing is not None
        apart = corrector.chord(earlier.state, point.state)
        headings = (corrector.unit(b.tangent) for b in (point._bearing, earlier._bearing))
        return bool(
            abs(apart[-1]) < 1e-6 * corrector.load_scale
            and np.abs(np.sin(apart[:-1] * corrector.weights / 2)).max() < 1e-5
            and corrector.dot(*headings) > 0.99
        )

    def _branch(self, crossing: Crossing, critical: CriticalPoint) -> Equilibrium | None:
        """Return the first point of the crossing branch, and describe that."""
        found = leave(
            self._corrector, crossing, lambda *pair: self._side(crossing, *pair), self._aims
        )
        if found is None:
            return None
        point, motion, critical.branch = found
        if critical.multiplicity > 1:
            weights = self._corrector.weights
            overlaps = np.array([mode.values * weights**2 @ motion for mode in critical.modes])
            sizes = np.array([np.linalg.norm(mode.values * weights) for mode in critical.modes])
            critical.modes.pop(int(np.abs(overlaps / sizes).argmax()))
            critical.modes.insert(0, Mode(self._system, critical.state, motion))
        return point

    def _side(self, crossing: Crossing, plus: Equilibrium, minus: Equilibrium) -> int:
        """Choose the user's direction, or that towards the stop, or the one whose load falls."""
        if self._course.direction is not None and not self._path.critical_points:
            return int(self._course.direction < 0)
        for aim in reversed(self._aims):
            gaps = [abs(aim.gap(point.state)) for point in (plus, minus)]
            change = abs(gaps[0] - abs(aim.gap(crossing.point.state)))
            if abs(gaps[0] - gaps[1]) > 0.1 * change + 1e-9 * abs(aim.value):
                return int(gaps[1] < gaps[0])
        more, less = abs(plus.state.load_factor), abs(minus.state.load_factor)
        return int(less < more * (1 - 1e-7))

    def _switch(self, crossing: Crossing, critical: CriticalPoint) -> None:
        point = self._branch(crossing, critical)
        if point is None:
            raise self._unreached("no branch was found that leaves the bifurcation")
        self._switched = True
        chord = self._corrector.chord(crossing.point.state, point.state)
        fork = Equilibrium(
            crossing.point.state,
            2 * chord - self._corrector.norm(chord) * self._corrector.unit(point.tangent),
        )
        self._stepper.restart(min(_FIRST_BRANCH_STEP, self._corrector.norm(chord)))
        self._arrive(Segment(self._corrector, fork, point), point)

    def _arrive(self, segment: Segment, point: Equilibrium) -> None:
        """Accept the first point beside a critical one, unless a stop comes before it."""
        assert point.factor is not None
        if point.factor.negatives is None:
            point.unstable = self._point.unstable
            if (point.factor.sign < 0) != (point.unstable + self._system.multipliers) % 2:
                point.unstable += 1
        try:
            landing = self._first_landing(segment, [])[1]
        except BranchJumpError:
            raise self._unreached("it lies too close to the critical point") from None
        if landing:
            self._land(*landing)
        else:
            self._accept(point)

    def _accept(self, point: Equilibrium) -> None:
        corrector = self._corrector
        collapsed = (
            not self._system.smooth
            and self._path.collapse_load is None
            and not point.unstable
            and self._material_stiffness(point) < _MECHANISM * self._first_stiffness
        )
        point.state = self._system.commit(point.state)
        if corrector.pins is not None:
            before, corrector.pins = corrector.pins, still_neutral(corrector, point, 1e-4)
            if corrector.pins is None or len(corrector.pins) < len(before):
                normal = point.tangent * corrector.metric
                point = corrector.correct(point.state, normal, 0.1) or point
        self._point = point
        if collapsed:
            self._collapse(point)
        else:
            self._record(point)

    def _material_stiffness(self, point: Equilibrium) -> float:
        motion = point.tangent[:-1]
        size = float(np.linalg.norm(motion * self._corrector.weights))
        return self._system.material_work(point.state, motion / size) if size else np.inf

    def _collapse(self, point: Equilibrium) -> None:
        """Report a plastic mechanism, whose load may still creep up as the geometry changes."""
        load = self._path.collapse_load = point.state.load_factor
        text = f"yielding has formed a mechanism at load factor {load:.6g}, the collapse load"
        if self._course.by_load:
            self._record(point)
            raise _EndOfPath(f"{self._load_aim} cannot be carried: {text}")
        if self._aims:
            self._record(point)
            self._path.warnings.append(text)
            return
        mode = Mode(self._system, point.state, point.tangent[:-1])
        self._record(point, CriticalPoint(self._system, point.state, "limit", [mode]))
        raise _EndOfPath(text, len(self._path.critical_points) == self._course.stop.critical_points)

    def _record(self, point: Equilibrium, snapshot: Snapshot | None = None) -> None:
        corrector = self._corrector
        snapshot = snapshot or Snapshot(self._system, point.state)
        snapshot._bearing = Bearing(
            point.tangent,
            corrector.displacement_scale,
            corrector.load_scale,
            point.unstable,
            corrector.pins,
        )
        self._path._append(snapshot, point.unstable)
        if self._course.on_point:
            self._course.on_point(snapshot)
