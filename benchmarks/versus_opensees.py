"""Time femarch and OpenSeesPy in turn, and print the tables of docs/performance.md.

Each program runs each problem in a process of its own, on one thread, after a run that is not
timed. The best time of each counts. Every answer is checked against the problem's reference, or
where it has none against the other answer.

    python benchmarks/versus_opensees.py [PART_OF_A_ROW'S_NAME]
"""

import importlib
import os
import sys
from dataclasses import replace
from functools import cache
from time import perf_counter
from typing import Any, NamedTuple

import jobs
import problems
from measuring import in_own_process
from problems import Run

ROUNDS = 4
"""The programs take turns, so that a slow spell of the machine meets both."""
SECONDS = 1.0
"""A turn repeats its problem for so long."""
LONG = 8.0
"""A run that takes longer gets no second turn."""


class Row(NamedTuple):
    """A problem, and the function of each program's module that solves it."""

    name: str
    problem: Any
    function: str
    opensees: str = ""
    """If it is another one there."""
    per_iteration: bool = False


ROWS = (
    *(
        Row(f"Plastic portal {each.span:g} × {each.height:g} m, {each.feet}", each, "jobs.portal")
        for each in jobs.PORTALS
    ),
    Row("Yielding dome of 600 tubes", jobs.YIELDING_DOME, "jobs.kiewitt_dome"),
    Row(
        "Yielding dome, OpenSees aimed at the known peak",
        jobs.YIELDING_DOME,
        "jobs.kiewitt_dome",
        "jobs.kiewitt_dome_aimed",
    ),
    Row("Yielding network arch with slack hangers", jobs.NETWORK_ARCH, "jobs.network_arch"),
    Row("Grid of 2,000 members and loads, linear", jobs.GRID_2000, "jobs.grid"),
    Row("Grid of 20,000 members and loads, linear", jobs.GRID_20000, "jobs.grid"),
    Row("Lee frame, both limit loads to 1e-6", problems.LEE_FRAME, "cases.lee_frame"),
    Row("215° arch, limit load to 1e-6", problems.DEEP_ARCH, "cases.deep_arch"),
    Row(
        "215° arch, OpenSees extrapolated from 80 and 160 elements",
        problems.DEEP_ARCH,
        "cases.deep_arch",
        "cases.deep_arch_extrapolated",
    ),
    *(
        Row(f"Newton iteration, {name}", problem, f"cases.{function}", per_iteration=True)
        for name, problem, function in (
            ("plane arch, 3,000 nodal unknowns", problems.ARCH_3000, "plane_arch"),
            ("plane arch, 30,000", problems.ARCH_30000, "plane_arch"),
            ("plane arch, 3,000 and 60,000 yielding fibres", problems.YIELDING_ARCH, "plane_arch"),
            ("rigid-jointed dome, 10,000 joint unknowns", problems.DOME_10000, "dome"),
            ("rigid-jointed dome, 60,000", problems.DOME_60000, "dome"),
        )
    ),
)
GROWTH = "Grid of 20,000 members against 2,000"
THREADS = "Elastic dome of 1,806 tubes with an imperfection, two threads against one"


def best_run(program: str, function: str, problem: Any) -> Run:
    """Return the fastest run within a turn, and raise if an answer is wrong."""
    module, name = function.split(".")
    solve = getattr(importlib.import_module(f"{program}_{module}"), name)
    if program == "femarch":  # it loads its kernels on first use
        solve(_smaller(problem))
    runs, started = [], perf_counter()
    while perf_counter() < started + SECONDS:
        runs.append(solve(problem))
        if problem.reference:
            check(f"{program}, {name}", runs[-1].answer, problem.reference, problem.tolerance)
    return min(runs, key=lambda run: run.seconds)


def _smaller(problem: Any) -> Any:
    if isinstance(problem, problems.Dome):
        return replace(problem, rings=12)
    return jobs.GRID_2000 if isinstance(problem, jobs.Grid) else problem


def check(what: str, found: tuple[float, ...], expected: tuple[float, ...], share: float) -> None:
    """Raise unless the answers agree within a share."""
    if not all(abs(a / b - 1) <= share for a, b in zip(found, expected, strict=True)):
        raise RuntimeError(f"{what}: {found} instead of {expected}")


@cache
def turn(program: str, function: str, problem: Any, _: int) -> tuple[Run, float]:
    """Return a turn's best run and peak memory; rows that share a run take it once."""
    return in_own_process(best_run, program, function, problem)


def compare(*rivals: tuple[str, str, Any]) -> list[tuple[Run, float]]:
    """Return the best turn of each program, with its function and problem."""
    turns: list[list[tuple[Run, float]]] = [[] for _ in rivals]
    for number in range(ROUNDS):
        for own, task in zip(turns, rivals, strict=True):
            if not own or own[0][0].seconds < LONG:
                own.append(turn(*task, number))
    best = [min(own, key=lambda pair: pair[0].seconds) for own in turns]
    _, function, problem = rivals[0]
    if not problem.reference:
        check(function, best[0][0].answer, best[1][0].answer, problem.tolerance)
    return best


def growth() -> tuple[float, float]:
    """Return the mean times of the large grid and of the small one, in spells that take turns.

    The best of many short runs would catch the machine's quick moments, which a long one cannot.
    """
    from femarch_jobs import grid

    grid(jobs.GRID_2000)
    large, small = 0.0, 0.0
    for _ in range(3):
        small += sum(grid(jobs.GRID_2000).seconds for _ in range(10)) / 30
        large += grid(jobs.GRID_20000).seconds / 3
    return large, small


def threading() -> tuple[float, float]:
    """Return the large dome's mean time on two threads and on one, which take turns."""
    from femarch_jobs import kiewitt_dome

    first, seconds = kiewitt_dome(jobs.LARGE_DOME), {"2": 0.0, "1": 0.0}
    for count in 4 * list(seconds):
        os.environ["OMP_NUM_THREADS"] = count
        run = kiewitt_dome(jobs.LARGE_DOME)
        check(f"{count} threads", run.answer, first.answer, jobs.LARGE_DOME.tolerance)
        seconds[count] += run.seconds / 4
    return seconds["2"], seconds["1"]


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def main(chosen: str = "") -> None:
    """Print the rows whose name holds ``chosen``."""
    rows = [row for row in ROWS if chosen.lower() in row.name.lower()]
    growing, threaded = (chosen.lower() in name.lower() for name in (GROWTH, THREADS))
    if not (rows or growing or threaded):
        sys.exit(f"no row's name holds {chosen!r}")
    if rows:
        print("| Work | femarch | OpenSeesPy 3.7 | Ratio | Peak MB, each |\n|---|---|---|---|---|")
    for row in rows:
        (ours, our_memory), (theirs, their_memory) = compare(
            ("femarch", row.function, row.problem),
            ("opensees", row.opensees or row.function, row.problem),
        )
        own, other = (
            run.solve_seconds / run.iterations if row.per_iteration else run.seconds
            for run in (ours, theirs)
        )
        ratio, memory = f"{other / own:.{2 if other < 99 * own else 3}g}×", our_memory
        cells = row.name, _time(own), _time(other), ratio, f"{memory:,.0f}, {their_memory:,.0f}"
        print(f"| {' | '.join(cells)} |", flush=True)
    if growing or threaded:
        print("\n| femarch against itself | Times | Ratio |\n|---|---|---|")
    if growing:
        (large, small), _ = in_own_process(growth)
        _print_pair(GROWTH, large, small, large / small)
    if threaded:
        (two, one), _ = in_own_process(threading, threads=2)
        _print_pair(THREADS, two, one, one / two)


def _print_pair(name: str, first: float, second: float, ratio: float) -> None:
    print(f"| {name} | {_time(first)}, {_time(second)} | {ratio:.3g}× |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
