"""A state for first-order solutions, whose one-sided parts lie as they will under the load."""

from dataclasses import dataclass

import numpy as np

from femarch.arrays import Bools, Floats
from femarch.contracts.system import State, System


@dataclass(frozen=True, eq=False)
class FrozenState(State):
    """Holds the margins as well as their signs, which places an edge of contact between them."""

    margins: Floats | None = None
    signs: Bools | None = None
    """The ``engaged`` that belongs to the margins. With another, they no longer count."""


def frozen(state: State, margins: Floats) -> State:
    """Return a state whose one-sided parts act as if they had these margins."""
    if not len(margins):
        return state
    factors, signs = (state.load_factor, state.held_factor), margins >= 0
    return FrozenState(state.values, *factors, state.history, signs, margins, signs)


def thawed(state: State) -> State:
    """Return a state whose one-sided parts follow its own margins."""
    return State(state.values, state.load_factor, state.held_factor, state.history)


def all_engaged(system: System, state: State) -> State:
    """Return a state whose one-sided parts all act, and whose tabulated laws are stiffest."""
    return frozen(state, np.ones(len(system.sided_parts)))
