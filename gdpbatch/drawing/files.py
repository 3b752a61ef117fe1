"""Figures as the contents of files for a paper or a web page."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.figure import Figure

from gdpbatch.drawing.svg import inline_svg


def figure_bytes(figure: Figure, ending: str, name: str = "figure") -> bytes:
    """`ending` is "svg", "pdf" or "png". Figures that were drawn alike give the same bytes."""
    if ending == "svg":
        return inline_svg(figure, name).encode()
    written = io.BytesIO()
    # Journals refuse Type 3 fonts, which are matplotlib's default.
    with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(
            written, format=ending, dpi=200, metadata={"CreationDate": None} if ending == "pdf" else {}
        )
    return written.getvalue()
