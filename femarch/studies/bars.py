"""Critical loads as bars, for a comparison that has no paths."""

import io
from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femarch.errors import choice
from femarch.io.files import write_atomically
from femarch.studies.problems import File
from femarch.view.plotting import _FORMATS, _new_axes, _present
from femarch.view.style import BLUE
from femarch.view.surroundings import has_display, in_notebook


def plot_loads(
    loads: Mapping[str, float],
    *,
    file: File | None = None,
    ax: Axes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a bar for each name; the keywords are those of `femarch.plot`."""
    suffix = "" if file is None else choice(Path(file).suffix.lower(), "picture suffix", _FORMATS)
    shown = file is None and ax is None and (has_display() or in_notebook())
    ax = ax or _new_axes(1, 0.15 + 0.07 * len(loads), shown)[0]
    bars = ax.barh(range(len(loads)), list(loads.values()), height=0.55, color=BLUE)
    ax.bar_label(bars, fmt="%.5g", padding=3)
    ax.set_yticks(range(len(loads)), list(loads), parse_math=False)
    ax.invert_yaxis()
    ax.margins(0.15)
    ax.set_xlabel("critical load factor")
    ax.set_title(title or "", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    figure: Figure = ax.figure.figure  # type: ignore[assignment, unused-ignore]
    if file is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=130)
        write_atomically(file, picture.getvalue())
    elif shown:
        _present(figure)
    return figure
