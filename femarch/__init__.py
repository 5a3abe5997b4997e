"""Finite-element stability analysis of arches, rings, rods and frames.

The formulations are in `femarch.elements`, sections and materials in `femarch.materials`, and the
analyses in `femarch.solvers`. The names here load on first use, which keeps the import quick.
"""

from importlib import import_module as _import_module
from pathlib import Path as _Path

# In a checkout, elements/, materials/ and solvers/ lie beside this package, not inside it.
_root = _Path(__file__).parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "elements").is_dir():
    __path__.append(str(_root))

_HOMES = {
    "contracts.cells": "Cells",
    "contracts.element": "Element",
    "contracts.rod": "Rod",
    "contracts.section": "Material Section SectionLaw",
    "contracts.system": "State System",
    "errors": "AnalysisStoppedError FemarchError FemarchWarning InputError MechanismError",
    "geometry": "Arc Catenary Chain Corrugated Curve Helix Line Parabola Parametric Ring Spline",
    "kernels.point": "Point",
    "model.connections": "Foundation Mass RigidOffset Spring Tie",
    "model.member_loads": "LineLoad Pressure SelfWeight",
    "model.members": "Member Place",
    "model.model": "Model",
    "model.point_loads": "Force Moment",
    "model.prestrain": "Prestrain Temperature",
    "model.supports": "Displacement",
    "results.modes": "BucklingModes Flutter VibrationModes",
    "results.path": "Branch CriticalPoint Path",
    "results.result": "Result",
    "results.snapshot": "Mode Snapshot",
    "io.export": "write",
    "io.meshes": "read_mesh",
    "io.model_file": "read_model",
    "studies.comparison": "compare",
    "studies.sweeps": "sweep",
    "view": "plot show",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
_PACKAGES = ("elements", "materials", "solvers", "testing")

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name in _PACKAGES:
        return _import_module(f"{__name__}.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, getattr(_import_module(f"{__name__}.{_MODULES[name]}"), name))


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
