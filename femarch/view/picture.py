"""A rendered view, which notebooks display."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FRAME_MILLISECONDS = 80


@dataclass(frozen=True, repr=False)
class Picture:
    """The bytes of a PNG or a GIF."""

    data: bytes
    kind: str

    @classmethod
    def of(cls, frames: list[NDArray[np.uint8]], kind: str) -> "Picture":
        """Encode RGB frames as ``"gif"``, or the only one as ``"png"``."""
        from PIL import Image

        images, stream = [Image.fromarray(frame) for frame in frames], io.BytesIO()
        moving: dict[str, Any] = {}
        if kind == "gif":
            moving = {"save_all": True, "append_images": images[1:], "loop": 0}
            moving["duration"] = max(_FRAME_MILLISECONDS, 2000 // len(frames))
        images[0].save(stream, kind, **moving)
        return cls(stream.getvalue(), kind)

    def _repr_png_(self) -> bytes | None:
        return self.data if self.kind == "png" else None

    def _repr_html_(self) -> str | None:
        if self.kind == "png":
            return None
        return f'<img src="data:image/gif;base64,{base64.b64encode(self.data).decode()}">'

    def __repr__(self) -> str:
        return f"<{self.kind.upper()} picture of {len(self.data)} bytes>"
