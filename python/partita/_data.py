"""Data as people keep it: data frames, data sets, loaders and lists, as arrays or a table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import csv_bytes, is_instance, to_array
from ._errors import InputError
from ._names import by_input, check_numbering, is_by_name
from ._notices import warn

if TYPE_CHECKING:
    import pandas as pd
    import torch

    from ._network import Array, File

Samples: TypeAlias = "Array | File | pd.DataFrame | torch.utils.data.Dataset[Any] | Iterable[Any]"

#: What the keys of a dict may be called, unless the settings name them.
_SAMPLE_KEYS = ("image", "img", "pixel_values", "x", "input", "inputs", "features", "data")
_LABEL_KEYS = ("label", "labels", "target", "y", "class")
_NAME_KEYS = ("name", "id", "path", "file", "filename")


@dataclass
class Data:
    #: An array, a file, or the contents of a CSV file.
    samples: Any
    #: One sample, for a module to be exported with.
    example: NDArray[Any] | None = None
    labels: Any = None
    names: list[str] = field(default_factory=list)
    #: The data set's own names of its labels.
    classes: list[str] = field(default_factory=list)
    #: The settings that have been applied already.
    used: tuple[str, ...] = ()
    is_shuffled: bool = False


def unpack(samples: Any, settings: Mapping[str, Any]) -> Data:
    if isinstance(samples, str | os.PathLike):
        columns = listed_names(settings.get("columns"))
        return Data(samples, np.zeros((1, len(columns))) if columns else None)
    if is_instance(samples, "pandas", "DataFrame"):
        return _from_frame(samples, settings)
    if isinstance(samples, list | tuple) and samples and _is_row(samples[0]):
        rows = (by_input(row, "samples") for row in samples)
        samples = [dict(row) if is_by_name(row) else row for row in rows]
    if is_instance(samples, "torch.utils.data", "DataLoader"):
        data = _from_items(_unbatched(samples), settings)
        data.classes = _classes_of(samples.dataset)
        data.is_shuffled = "Random" in type(samples.sampler).__name__
        if data.is_shuffled:
            warn(["the loader shuffles, so the samples' numbers differ from run to run."])
        return data
    if is_instance(samples, "torch.utils.data", "IterableDataset"):
        return _from_items(list(samples), settings)
    if is_instance(samples, "torch.utils.data", "Dataset") or _holds_items(samples):
        data = _from_items([samples[index] for index in range(len(samples))], settings)
        data.classes = _classes_of(samples)
        data.names = data.names or _files_of(samples)
        return data
    return _from_array(to_array(samples, "samples"))


def listed_names(value: Any) -> list[str]:
    return (
        value.split(",") if isinstance(value, str) else [] if value is None else [*map(str, value)]
    )


def _from_array(array: NDArray[Any]) -> Data:
    return Data(array, array[:1] if array.ndim > 1 else array)


def _is_row(item: Any) -> bool:
    """Whether it is one row of a table, with its titles."""
    if isinstance(item, tuple):
        return hasattr(item, "_asdict") and not any(map(_extents, item))
    if isinstance(item, Mapping):
        return not any(map(_extents, item.values()))
    return is_instance(item, "pandas", "Series")


def _holds_items(samples: Any) -> bool:
    """Whether it is a sequence of dicts or of (sample, label) pairs, and no nested list."""
    if hasattr(samples, "__array__") or isinstance(samples, Mapping):
        return False
    if not hasattr(samples, "__getitem__") or not hasattr(samples, "__len__") or not len(samples):
        return False
    first = samples[0]
    if isinstance(first, tuple | list) and len(first) == 2:
        return _extents(first[0]) not in ((), _extents(first[1]))
    return isinstance(first, Mapping)


def _extents(value: Any) -> tuple[int, ...]:
    return tuple(value.shape) if hasattr(value, "shape") else np.asarray(value, object).shape


def _classes_of(dataset: Any) -> list[str]:
    """As torchvision has them. A transform of the labels would make them wrong."""
    if is_instance(dataset, "torch.utils.data", "Subset"):
        return _classes_of(dataset.dataset)
    classes = getattr(dataset, "classes", None)
    is_plain = isinstance(classes, list | tuple) and not getattr(dataset, "target_transform", None)
    return listed_names(classes) if is_plain else []


def _files_of(dataset: Any) -> list[str]:
    """As torchvision's ImageFolder has them."""
    if is_instance(dataset, "torch.utils.data", "Subset"):
        files = _files_of(dataset.dataset)
        return [files[index] for index in dataset.indices] if files else []
    if not hasattr(dataset, "imgs") or not hasattr(dataset, "root"):
        return []
    return [os.path.relpath(file, dataset.root) for file, _ in dataset.imgs]


def _unbatched(loader: Any) -> list[Any]:
    if loader.batch_sampler is None:
        return list(loader)
    items: list[Any] = []
    for batch in loader:
        if isinstance(batch, Mapping):
            items += [
                dict(zip(batch, row, strict=True)) for row in zip(*batch.values(), strict=True)
            ]
        else:
            items += zip(*batch, strict=True) if isinstance(batch, tuple | list) else batch
    return items


def _stacked(values: Iterable[Any]) -> NDArray[Any]:
    return to_array([to_array(value, "samples") for value in values], "samples")


def _labels_from(values: Any) -> Any:
    return list(values) if isinstance(values[0], str) else _stacked(values)


def _from_items(items: list[Any], settings: Mapping[str, Any]) -> Data:
    if items and all(isinstance(item, Mapping) for item in items):
        return _from_dicts(items, settings)
    rows = [item if isinstance(item, tuple | list) else (item,) for item in items]
    if {len(row) for row in rows} not in ({1}, {2}):
        raise InputError(
            "samples: the data set must give samples, or (sample, label) pairs, or dicts."
        )
    samples, *labels = zip(*rows, strict=True)
    data = _from_array(_stacked(samples))
    data.labels = _labels_from(labels[0]) if labels else None
    return data


def _from_dicts(items: list[Mapping[Any, Any]], settings: Mapping[str, Any]) -> Data:
    keys = list(items[0])
    for index, item in enumerate(items):
        if item.keys() != items[0].keys():
            raise InputError(f"samples: item {index} has the keys {list(item)}, not {keys}.")
    arrays = [key for key in keys if _extents(items[0][key])]
    if not arrays:
        return _from_table({str(key): [item[key] for item in items] for key in keys}, settings)

    def chosen(setting: str, usual: Iterable[Any]) -> list[Any]:
        if named := listed_names(settings.get(setting)):
            for name in set(named) - set(keys):
                raise InputError(f"{setting}: the items have no key {name!r}, only {keys}.")
            return named
        return [key for key in usual if key in keys]

    labels = chosen("label_column", _LABEL_KEYS)
    arrays = [key for key in arrays if key not in labels]
    inputs = chosen("columns", arrays if len(arrays) == 1 else _SAMPLE_KEYS)
    if len(inputs) != 1 or len(labels) > 1:
        raise InputError(
            f"samples: the items have the keys {keys}. Name the sample's with columns, and the "
            "label's with label_column."
        )
    names = [key for key in _NAME_KEYS if key in keys and key not in arrays][:1]
    if unread := [key for key in keys if key not in inputs + labels + names]:
        warn([f"samples: these keys are not read: {', '.join(map(repr, unread))}."])
    data = _from_array(_stacked(item[inputs[0]] for item in items))
    data.labels = _labels_from([item[labels[0]] for item in items]) if labels else None
    data.names = [str(np.asarray(item[key])) for key in names for item in items]
    data.used = ("columns", "label_column")
    return data


def _from_frame(frame: Any, settings: Mapping[str, Any]) -> Data:
    titles = [str(title) for title in frame.columns]
    if len(set(titles)) < len(titles):
        raise InputError(f"samples: several columns have the same name, among {titles}.")
    if frame.columns.dtype.kind in "iu":  # Such a header would pass for a sample.
        if settings.get("columns") is not None or settings.get("label_column") is not None:
            raise InputError("samples: to pick columns, give them names that are not numbers.")
        check_numbering(frame.columns, "samples")
        data = _from_array(to_array(frame.to_numpy(), "samples"))
    else:
        columns = {title: frame.iloc[:, place].tolist() for place, title in enumerate(titles)}
        data = _from_table(columns, settings)
    if frame.index.tolist() != list(range(len(frame))):
        data.names = [str(name) for name in frame.index]
    return data


def _from_table(columns: Mapping[str, list[Any]], settings: Mapping[str, Any]) -> Data:
    others = listed_names(settings.get("label_column")) or _LABEL_KEYS
    inputs = listed_names(settings.get("columns")) or [
        title for title in columns if title not in others and title.lower() not in ("id", "index")
    ]
    rows = zip(*columns.values(), strict=True)
    return Data(csv_bytes([columns, *rows]), np.zeros((1, len(inputs))))
