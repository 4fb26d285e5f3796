"""Keyword arguments, and the program's flags that they stand for."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np

from ._arrays import to_array
from ._network import Array


class Settings(TypedDict, total=False):
    """The options that questions share. Each means what the program's flag of its name does."""

    norm: Literal["linf", "l1"]
    clip: tuple[float, float] | None
    target: Literal["all", "runner-up"] | int
    divide_by: float
    mean: "Array | None"
    std: "Array | None"
    layout: Literal["chw", "hwc"] | None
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


def checked(settings: Settings) -> dict[str, Any]:
    """The settings as flags, by name."""
    flags: dict[str, Any] = dict(settings)
    for name in flags.keys() - Settings.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    attack = flags.pop("attack", None)
    return flags | {"no_attack": attack is not None and not attack}


def command_line(command: str, flags: Mapping[str, Any], operands: Sequence[str]) -> list[bytes]:
    words = [command]
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if name in ("no_attack", "quiet"):
            words += [flag] if value else []
        elif value is not None:
            words += [flag, _spell(value, name)]
    return [os.fsencode(word) for word in [*words, "--", *operands]]


def _spell(value: Any, name: str) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    # Python prints the shortest digits that read back as the same double, so nothing is rounded.
    return ",".join(map(repr, np.ravel(to_array(value, name)).tolist()))
