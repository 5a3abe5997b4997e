"""Tables and figures for the examples."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import femarch as fa
from femarch.arrays import Floats


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, with numbers to seven digits and a dash for None."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(f"\n{title}")
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _cell(value: object) -> str:
    if isinstance(value, float | complex):
        return f"{value:.7g}"
    return "-" if value is None else str(value)


def axis_of(member: fa.Member, state: fa.Snapshot | None = None, scale: float = 1.0) -> Floats:
    """Return x, y and z (3, n) along a member, displaced by a multiple of a state or a mode."""
    t = np.linspace(0, 1, 241)
    points = member.curve.points(t)
    if state is not None:
        moved = [list(state.displacement(member.at(share)).values())[:3] for share in t]
        points = points + scale * np.array(moved)
    return points.T


def output_file(name: str) -> Path | None:
    """Return a file in the folder that the command line names, or None for the screen."""
    if len(sys.argv) < 2:
        return None
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def present(figure: Any, name: str) -> None:
    """Save a matplotlib figure as `output_file`, or else show it."""
    import matplotlib.pyplot as plt

    if file := output_file(name):
        figure.savefig(file, dpi=120)
    else:
        plt.show()
