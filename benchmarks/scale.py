"""Measure growth with size, the large dome's buckling modes, start-up, and a sweep's speed-up.

python benchmarks/scale.py [chain | dome | start | sweep]
"""

import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import problems
from measuring import in_own_process

DEEP_ARCH = Path(__file__).parent.parent / "examples" / "deep_arch.toml"


def solve_chain(unknowns: int) -> tuple[float, float, int]:
    """Return the seconds to build and solve the arch with `newton`, to export it, and its steps."""
    from femarch_cases import arch_model

    from femarch.solvers import newton

    with tempfile.TemporaryDirectory() as folder:
        for size in (3000, unknowns):  # the first run loads the kernels
            problem = replace(problems.ARCH_3000, elements=size // 3)
            start = perf_counter()
            path = newton(arch_model(problem, order=4), keep_every=1000)
            solved = perf_counter()
            path[-1].write(Path(folder) / "arch.vtu")
    if abs(path.monitors["crown"]["uy"][-1] / problem.reference[0] - 1) > 1e-6:
        raise RuntimeError(f"the arch of {unknowns} unknowns is wrong")
    return solved - start, perf_counter() - solved, len(path) - 1


def chain() -> None:
    """Time and memory for each unknown should stay level."""
    for unknowns in (3000, 30_000, 300_000):
        (solving, writing, steps), memory = in_own_process(solve_chain, unknowns)
        print(
            f"chain of {unknowns:7,}: {solving:6.2f} s for {steps} steps, export {writing:.2f} s, "
            f"{1e6 * (solving + writing) / unknowns:.0f} µs an unknown, {memory:.0f} MB"
        )


def buckle_dome() -> tuple[float, list[float], list[str]]:
    """Return the seconds, factors and warnings for the ten lowest modes, with default settings."""
    from femarch_cases import dome_model

    from femarch.solvers import buckling

    with warnings.catch_warnings(action="ignore"):
        modes = buckling(dome_model(problems.DOME_60000), count=10)
    return modes.seconds, modes.load_factors.round(5).tolist(), modes.warnings


def dome() -> None:
    """Buckle the dome of 60,000 joint unknowns."""
    (seconds, factors, cautions), memory = in_own_process(buckle_dome)
    print(f"dome, ten buckling modes: {seconds:.1f} s, {memory:.0f} MB", factors, *cautions)


def wall_time(*arguments: object, **environment: str) -> float:
    """Return the seconds that Python takes with these arguments."""
    began = perf_counter()
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return perf_counter() - began


def start() -> None:
    """Time whole commands."""
    with tempfile.TemporaryDirectory() as folder:
        run = ("-m", "femarch", "run", DEEP_ARCH, "--out", folder)
        print(f"deep arch, cold cache: {wall_time(*run, FEMARCH_CACHE=f'{folder}/cache'):.1f} s")
        for name, arguments in (
            ("deep arch, warm cache", run),
            ("import femarch", ("-c", "import femarch")),
            ("femarch --help", ("-m", "femarch", "--help")),
        ):
            print(f"{name}: {min(wall_time(*arguments) for _ in range(4)):.2f} s")


def sweep() -> None:
    """Time 1,500 deep arches on one worker and on two."""
    seconds = []
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            options = ("--vary", "R=80:120:1500", "--jobs", jobs, "--out", folder)
            seconds.append(wall_time("-m", "femarch", "sweep", DEEP_ARCH, *options))
    print(f"sweep: {seconds[0]:.1f} s and {seconds[1]:.1f} s, {seconds[0] / seconds[1]:.2f}×")


if __name__ == "__main__":
    for part in (chain, dome, start, sweep):
        if sys.argv[1:] in ([], [part.__name__]):
            part()
