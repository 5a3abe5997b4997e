"""Trace random arches with default settings, and check each path in two independent ways.

A run of very short steps must find the same critical points. Dense eigenvalues of the tangent must
give the same number of unstable modes at every point, vanish at each critical point, and have a
mode on which the load does work at a limit point only.

    python benchmarks/random_arches.py [COUNT] [FIRST_SEED]
"""

import sys
import time
import warnings
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

import femarch as fa
from femarch.elements import ElasticaRod
from femarch.materials import ElasticSection
from femarch.solvers import riks

SHORT_STEP = 0.025
LARGEST_LOAD = 400
"""Of either sign: far beyond it, a path is that of a taut loop and no longer of an arch."""
DENSE_SIZE = 800
"""Larger systems get dense eigenvalues at every tenth point and at critical points."""


def random_arch(seed: int) -> tuple[fa.Model, dict[str, object], str]:
    """Return an arch of span 1, a stop, and a description."""
    rng = np.random.default_rng(seed)
    rise = 10 ** rng.uniform(-1.7, 0.0)
    slenderness = 10 ** rng.uniform(1.5, 3.5)
    shape = rng.choice(["arc", "parabola", "catenary"])
    symmetry = rng.choice(["symmetric", "nearly symmetric", "unsymmetric"])
    loading = rng.choice(["point", "span", "length", "hydrostatic"])
    ends = 2 * [rng.choice(["pinned", "clamped"])]
    bias = {"symmetric": 0.0, "nearly symmetric": 10 ** rng.uniform(-6, -2)}.get(symmetry)
    if bias is None:
        bias, ends[1] = rng.uniform(0.02, 0.4), rng.choice(["pinned", "clamped"])

    curve = {"arc": fa.Arc, "parabola": fa.Parabola, "catenary": fa.Catenary}[shape]
    model = fa.Model()
    rod = ElasticaRod(ElasticSection(EA=slenderness**2, EI=1))
    arch = model.add(curve(span=1, rise=rise), rod)
    model.fix(arch.start, ends[0])
    model.fix(arch.end, ends[1])
    if loading == "point":
        model.load(fa.Force(arch.at(0.5 + bias / 2), (0, -1)))
    elif loading == "hydrostatic":
        model.load(fa.Pressure(arch, 1.0, "hydrostatic"))
    else:
        model.load(fa.LineLoad(arch, (0, -1), per=loading))
    if bias and loading != "point":
        model.load(fa.LineLoad(arch, (0, -bias), range=(0, 0.5)))
    stop = {
        "critical_points": 3,
        "load_factor": LARGEST_LOAD,
        "max_displacement": 2.2 * rise,
        "dof": "uy",
    }
    text = f"{shape}, rise {rise:.3g}, l/r {slenderness:.0f}, {'-'.join(ends)}, {loading} load"
    return model, stop, f"{text}, {symmetry} ({bias:.1e})"


def dense_faults(path: fa.Path) -> set[str]:
    """Compare a path with the eigenvalues of its tangent, after the forces are eliminated."""
    system, faults = path.system, set()
    moving = system.weights > 0
    for index, (point, unstable) in enumerate(zip(path, path.unstable_modes, strict=True)):
        if system.size > DENSE_SIZE and index % 10 and not isinstance(point, fa.CriticalPoint):
            continue
        matrix = system.tangent(point.state).toarray() * np.outer(system.balance, system.balance)
        rigid = ~moving & (matrix.diagonal() == 0)
        compliant = ~moving & ~rigid
        coupling = matrix[np.ix_(compliant, moving)]
        stiffness = matrix[np.ix_(moving, moving)]
        stiffness = stiffness - coupling.T @ (coupling / matrix.diagonal()[compliant, None])
        free = np.linalg.svd(matrix[np.ix_(rigid, moving)])[2][rigid.sum() :].T
        values, vectors = np.linalg.eigh(free.T @ stiffness @ free)
        if not isinstance(point, fa.CriticalPoint):
            if np.count_nonzero(values < 0) != unstable:
                faults.add("wrong count of unstable modes")
            continue
        nearest = np.argsort(np.abs(values))
        if abs(values[nearest[point.multiplicity - 1]]) > 1e-4 * abs(values[nearest[2]]):
            faults.add("false critical point")
        load = (system.load_vector(point.state) * system.balance)[moving]
        work = abs(load @ free @ vectors[:, nearest[0]]) / np.linalg.norm(load)
        if (work > 1e-7) != (point.kind == "limit"):
            faults.add("misnamed critical point")
    return faults


def check(seed: int) -> tuple[set[str], list[str], float]:
    """Return an arch's faults, the kinds of its critical points, and the default run's time."""
    model, stop, text = random_arch(seed)
    with warnings.catch_warnings(action="ignore", category=fa.FemarchWarning):
        path = riks(model, stop, check=False)
        if path.load_factors.min() < -LARGEST_LOAD:
            stop["load_factor"] = -LARGEST_LOAD
            path = riks(model, stop, direction=1, check=False)
        short = {"first_step": SHORT_STEP, "max_step": SHORT_STEP, "max_steps": 50_000}
        careful = riks(path.system, stop, **short, direction=1, keep_every=1000, check=False)
    faults = dense_faults(path)
    kinds, expected = ([point.kind for point in p.critical_points] for p in (path, careful))
    loads = [[point.load_factor for point in (*p.critical_points, p[-1])] for p in (path, careful)]
    if path.status != "ok" or careful.status != "ok":
        faults.add("stall")
    elif len(kinds) != len(expected):
        faults.add(
            "missed critical point" if len(kinds) < len(expected) else "false critical point"
        )
    elif kinds != expected:
        faults.add("misnamed critical point")
    elif np.abs(np.subtract(*loads)).max() > 1e-7 * np.abs(careful.load_factors).max():
        faults.add("jump to another branch")
    if faults:
        print(f"seed {seed}: {text}: {sorted(faults)}", flush=True)
        for run in (path, careful):
            print(f"    {run.critical_points} {run.message}", flush=True)
    return faults, kinds, path.seconds


def main(count: int = 500, first: int = 0) -> int:
    """Print the counts; the exit status is 1 if any arch has a fault."""
    began = time.perf_counter()
    results = Parallel(n_jobs=-1)(delayed(check)(seed) for seed in range(first, first + count))
    faults, kinds, seconds = zip(*results, strict=True)
    print(f"{count} arches in {time.perf_counter() - began:.0f} s")
    print("critical points:", dict(Counter(kind for found in kinds for kind in found)))
    print(f"default run: median {np.median(seconds):.3f} s, longest {max(seconds):.2f} s")
    print("faults:", dict(Counter(fault for found in faults for fault in found)) or "none")
    return int(any(faults))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
