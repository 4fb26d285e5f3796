"""Arrays, tensors and data sets, as the .npy contents that the program reads."""

import io
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError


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


def unpack_dataset(dataset: Any) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The samples and labels of a PyTorch Dataset of samples, or of (sample, label) pairs."""
    items = [item if isinstance(item, tuple | list) else (item,) for item in _items_of(dataset)]
    if {len(item) for item in items} not in ({1}, {2}):
        raise InputError("samples: the data set must give samples, or (sample, label) pairs.")
    samples, *labels = (
        to_array([to_array(value, "samples") for value in column], "samples")
        for column in zip(*items, strict=True)
    )
    return samples, labels[0] if labels else None


def _items_of(dataset: Any) -> list[Any]:
    if is_instance(dataset, "torch.utils.data", "IterableDataset"):
        return list(dataset)
    return [dataset[index] for index in range(len(dataset))]
