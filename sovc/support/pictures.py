"""What every command that draws with matplotlib needs."""

import io
import os
from pathlib import Path
from typing import Any

from sovc.support.cache import digest
from sovc.support.errors import SovcValueError
from sovc.support.extras import require
from sovc.support.files import PathName, check_output, write_atomically

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False, "font.size": 9}
"""Names are text: a $ must not start a formula, nor a user's settings send them through TeX."""


def check_plot_path(path: PathName, subject: str | None = None, force: bool = False) -> str:
    """The picture's format. Raises the errors that can be foreseen, before any long work.

    `subject` says what is drawn. While it is not yet known, any picture of sovc's passes.
    """
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise SovcValueError(f"cannot tell the picture format of {os.fspath(path)}; end it in .png, .svg, .pdf or .jpg")
    check_output(path, _mark(subject), force)
    require("matplotlib", "plot")
    return kind


def save_picture(figure: Any, path: PathName, subject: str, force: bool, dpi: int) -> None:
    """Write a figure with a mark of its subject, so that only a picture of the same subject replaces it."""
    kind, mark, picture = check_plot_path(path, subject, force), _mark(subject), io.BytesIO()
    marked = {"pil_kwargs": {"comment": mark}} if kind in ("jpg", "jpeg") else {"metadata": {"Creator": mark}}
    figure.savefig(picture, format=kind, dpi=dpi, **marked)
    write_atomically(path, picture.getvalue())


def _mark(subject: str | None) -> str:
    return "Drawn by sovc for " + ("" if subject is None else digest(subject))
