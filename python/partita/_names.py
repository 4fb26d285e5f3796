"""Dicts, rows and tuples that say which input each of their numbers is for."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ._arrays import is_instance
from ._errors import InputError


def is_by_name(value: Any) -> bool:
    is_series = is_instance(value, "pandas", "Series") and value.index.dtype.kind not in "iu"
    return is_series or isinstance(value, Mapping)


def check_numbering(titles: Any, argument: str) -> None:
    """Numbers that were moved may be the inputs' own, or only left over."""
    if not titles.is_monotonic_increasing:
        raise InputError(
            f"{argument}: the inputs are numbered {titles.tolist()!s:.60}, so it is not clear in "
            "which order the network takes them. Give an array in that order."
        )


def by_input(value: Any, argument: str) -> Any:
    """Something with an item for each input, as what `is_by_name`, or else in the inputs' order."""
    if is_instance(value, "pandas", "DataFrame") and 1 in value.shape:
        value = value.iloc[0] if len(value) == 1 else value.iloc[:, 0]
    if is_instance(value, "pandas", "Series") and not is_by_name(value):
        check_numbering(value.index, argument)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, Mapping) and any(isinstance(key, Integral) for key in value):
        if set(value) != set(range(len(value))):
            raise InputError(
                f"{argument}: the keys {list(value)!s:.60} are neither all names nor the numbers "
                "from 0."
            )
        return [value[place] for place in range(len(value))]
    return value


def ends_by_input(value: Any, argument: str) -> Any:
    """The same for a low and a high end: a pair of such things, or a dict of pairs."""
    if isinstance(value, Mapping):
        for name, ends in value.items():
            if np.shape(ends) != (2,):
                raise InputError(f"{argument}: {name!r} needs a low end and a high end.")
        value = [{name: np.ravel(ends)[side] for name, ends in value.items()} for side in (0, 1)]
    if isinstance(value, tuple | list):
        return tuple(by_input(end, argument) for end in value)
    return value


def loosely(name: str) -> str:
    """What stays of a name whatever its case, and whatever an exporter has done to it."""
    return re.sub(r"[^\w+]|^(?=[0-9])", "_", name).casefold()
