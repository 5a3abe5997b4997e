"""Finite-element stability analysis of arches, rings, rods and frames."""

from pathlib import Path as _Path

from femarch.errors import FemarchWarning as FemarchWarning

# In a checkout, elements/, materials/ and solvers/ lie beside this package, not inside it.
_root = _Path(__file__).parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "elements").is_dir():
    __path__.append(str(_root))
