"""Time femarch and OpenSeesPy in turn, on one thread, and print ratios and peak memory.

Each program runs each problem in a process of its own, after a run that is not timed. They take
turns, and the best time of each counts. Every answer is checked against the problem's reference.

    python benchmarks/versus_opensees.py [PART_OF_A_ROW'S_NAME]
"""

import importlib
import sys
from typing import NamedTuple

import problems
from measuring import in_own_process

ROUNDS = 3


class Row(NamedTuple):
    """A problem, each program's function for it, and how it is timed."""

    name: str
    problem: str
    femarch: str
    opensees: str
    repeats: int
    per_iteration: bool = False


ROWS = (
    Row("215° arch, limit load", "DEEP_ARCH", "deep_arch", "deep_arch", 10),
    Row("  against extrapolation", "DEEP_ARCH", "deep_arch", "deep_arch_extrapolated", 10),
    Row("Lee frame, both limit loads", "LEE_FRAME", "lee_frame", "lee_frame", 10),
    Row("Iteration, arch of 3,000", "ARCH_3000", "plane_arch", "plane_arch", 10, True),
    Row("Iteration, arch of 30,000", "ARCH_30000", "plane_arch", "plane_arch", 2, True),
    Row("Iteration, 60,000 fibres", "YIELDING_ARCH", "plane_arch", "plane_arch", 5, True),
    Row("Iteration, dome of 10,000", "DOME_10000", "dome", "dome", 1, True),
    Row("Iteration, dome of 60,000", "DOME_60000", "dome", "dome", 1, True),
)


def best_run(program: str, row: Row) -> problems.Run:
    """Return the fastest of a row's repeats, and raise if an answer is wrong."""
    cases = importlib.import_module(f"{program}_cases")
    solve, problem = getattr(cases, getattr(row, program)), getattr(problems, row.problem)
    solve(problems.DOME_10000 if row.femarch == "dome" else problem)
    runs = [solve(problem) for _ in range(row.repeats)]
    for run in runs:
        for found, expected in zip(run.answer, problem.reference, strict=True):
            if not abs(found / expected - 1) <= problem.tolerance:
                raise RuntimeError(f"{program}, {row.name}: {found} instead of {expected}")
    return min(runs, key=lambda run: run.seconds)


def main(chosen: str = "") -> None:
    """Print the table."""
    print(f"{'':29}{'femarch':>11}{'OpenSees':>12}{'ratio':>8}{'whole run':>11}   peak memory, MB")
    for row in (row for row in ROWS if chosen in row.name):
        turns = [
            [in_own_process(best_run, program, row) for program in ("femarch", "opensees")]
            for _ in range(ROUNDS if row.repeats > 1 else 1)
        ]
        (ours, our_memory), (theirs, their_memory) = (
            min(measured, key=lambda pair: pair[0].seconds) for measured in zip(*turns, strict=True)
        )
        own, other = (
            1e3 * (run.solve_seconds / run.iterations if row.per_iteration else run.seconds)
            for run in (ours, theirs)
        )
        print(
            f"{row.name:29}{own:8.4g} ms{other:9.4g} ms{other / own:7.1f}×"
            f"{theirs.seconds / ours.seconds:10.1f}×   {our_memory:.0f} and {their_memory:.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
