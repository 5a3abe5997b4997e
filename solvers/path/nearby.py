"""The path's first critical point, for a linearised buckling load that is in doubt."""

from femarch.arrays import Floats
from femarch.contracts.system import State, System
from femarch.numerics.small import largest
from femarch.results.path import CriticalPoint
from femarch.results.result import ending_of

from ..common.stop import Stop
from .loading import trace
from .settings import ENDS_ONLY, PathSettings

_FURTHEST = 3.0
"""A critical load beyond this multiple of the estimate belongs to a shape that has buckled."""
_CLOSE_ENOUGH = 0.95
"""A critical load above this share of the estimate is no cause for doubt."""
_SETTLED, _STILL = 1e-4, 1e-10
"""A last correction, as a share of the motion and in radians or sizes of the model."""
_MOST_STEPS, _MOST_ITERATIONS = 300, 6


def critical_point_near(system: System, estimate: float) -> CriticalPoint | None:
    """Return the first critical point, unless it lies far above ``estimate`` or after yielding."""
    return _first_up_to(system, _FURTHEST * estimate)


def critical_point_well_below(
    system: System, start: State, rate: Floats, estimate: float
) -> CriticalPoint | None:
    """Return the first critical point, if deflections bring it well below ``estimate``.

    ``rate`` is the first-order motion from ``start``. A stable equilibrium beside that spares
    most structures the path.
    """
    load = _CLOSE_ENOUGH * estimate
    state, motion = system.advance(start, load * rate, load), largest(load * rate * system.weights)
    reach = motion / 2 + _STILL
    for _ in range(_MOST_ITERATIONS):
        linearised = system.linearise(state)
        factor = linearised.tangent.factorise()
        step = factor.solve(-linearised.residual[None])[0]
        size = largest(step * system.weights)
        if factor.negatives != system.multipliers or not size < reach:
            break
        if size < _SETTLED * motion + _STILL:
            return None
        state, reach = system.advance(state, step), size / 2
    return _first_up_to(system, load)


def _first_up_to(system: System, load: float) -> CriticalPoint | None:
    stop = Stop(critical_points=1, load_factor=load)
    path = trace(system, PathSettings("riks", stop, max_steps=_MOST_STEPS, keep_every=ENDS_ONLY))
    if ending_of(path).interrupted:
        raise KeyboardInterrupt
    found = path.first_yield is None and (path.critical_load or 0.0) > 0
    return path.critical_points[0] if found else None
