"""The formulations, one a file."""

from ._elastica import ElasticaRod
from ._engesser import EngesserRod
from ._kirchhoff import KirchhoffRod
from ._reissner import ReissnerRod
from ._shell_strip import ShellStrip
from ._truss import Truss

__all__ = ["ElasticaRod", "EngesserRod", "KirchhoffRod", "ReissnerRod", "ShellStrip", "Truss"]
