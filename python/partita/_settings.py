"""Keyword arguments, and the request that they make."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np

from . import _core
from ._arrays import to_array
from ._network import Array, File

_SWITCHES = {name for name, value in (_core.settings | _core.parameters).items() if not value}
_NAME_LISTS = ("columns", "classes", "increasing", "decreasing")


class Settings(TypedDict, total=False):
    """The options that questions share. Each means what the program's flag of its name does."""

    norm: Literal["linf", "l1", "l2"]
    #: A low and a high end, each a number or an array. Or the two ends of each column, by name.
    clip: "tuple[float | Array, float | Array] | Mapping[str, tuple[float, float]] | None"
    clip_file: File | None
    scale: "Array | Mapping[str, float] | File | None"
    tolerance: float | None
    columns: Iterable[str] | None
    label_column: str | None
    classes: Iterable[object] | None
    target: Literal["all", "runner-up"] | int | str
    divide_by: float
    mean: "Array | Mapping[str, float] | File | None"
    std: "Array | Mapping[str, float] | File | None"
    layout: Literal["chw", "hwc", "as-is"] | None
    output_name: str
    method: Literal["auto", "milp", "search"]
    attack: bool
    bounds: Literal["auto", "interval", "linear", "lp", "lp-sides"]
    formulation: Literal["partition", "big-m", "non-lifted", "hull"]
    partitions: Literal["auto"] | int
    strategy: Literal["equal-size", "equal-range", "random", "uneven"]
    cuts: str
    gap: float
    timeout: float | None
    threads: int | None
    seed: int
    proof_dir: File | None


def checked(settings: Settings) -> dict[str, Any]:
    """The settings that go into a request: all but `output_name`, which is for `load`."""
    for name in settings.keys() - _core.settings.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    return {name: value for name, value in settings.items() if name != "output_name"}


def make_request(command: str, options: Mapping[str, Any], vnnlib: File = "") -> _core.Request:
    """An option that is None keeps its default."""
    request = _core.Request(command, _core.file_name(vnnlib))
    for name, value in options.items():
        if value is None:
            continue
        items: list[Any]
        if name in _NAME_LISTS and not isinstance(value, str):
            items = [os.fsencode(str(item)) for item in np.ravel(np.array(value, object))]
        else:
            items = [bool(value)] if name in _SWITCHES else _items(value, name)
        request.options.append((name, items))
    return request


def _items(value: Any, name: str) -> list[Any]:
    if isinstance(value, str | os.PathLike):
        return [_core.file_name(value)]
    if isinstance(value, list | tuple) and any(isinstance(part, str) for part in value):
        return [item for part in value for item in _items(part, name)]
    # JSON has no infinity, and the program refuses it as text too.
    numbers = np.ravel(to_array(value, name)).tolist()
    return [each if math.isfinite(each) else str(each).encode() for each in numbers]
