"""Arrays, tensors and tables, as the contents of the files that the program reads."""

import csv
import io
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


def is_instance(value: object, module: str, name: str) -> bool:
    """Imports nothing: a value can only be of a class whose module is loaded already."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def to_array(values: Any, name: str) -> NDArray[Any]:
    if is_instance(values, "torch", "Tensor"):
        values = values.detach().cpu()
        values = (values.float() if str(values.dtype) == "torch.bfloat16" else values).numpy()
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if array.dtype.kind not in "buif":
        raise InputError(f"{name}: expected numbers, but got {values!r:.60}.")
    return array


def npy_bytes(array: NDArray[Any]) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Floats are written so that they read back as the same float64."""
    stream = io.StringIO()
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [_cell(value) for value in row] for row in rows
    )
    return stream.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value
