"""What the program prints on standard error becomes warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Notice(UserWarning):
    """Something to know about the input, such as rows of text that were skipped."""


def warn(notices: Iterable[str]) -> None:
    """Attributes each notice to the nearest caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=level)
