"""Starts the program's run over samples, on arrays as well as on files."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from . import _core
from ._arrays import npy_bytes, to_array
from ._core import InputError
from ._network import Network
from ._settings import command_line


def _check_order(name: str, network: Network, flags: Mapping[str, Any]) -> None:
    """The program takes a mean or a std in the network's order, and is not told its shape."""
    shape = np.squeeze(to_array(flags[name], name)).shape
    expected = tuple(extent for extent in network.input_shape if extent != 1)
    is_reordered = len(shape) == 3 and flags.get("layout") == "hwc"
    if len(shape) > 1 and shape != expected and (len(expected) > 1 or is_reordered):
        raise InputError(
            f"{name}: the array has the shape {shape}, but must be in the order of the network's "
            f"input, {network.input_shape}."
        )


def start_run(command: str, network: Network, flags: Mapping[str, Any]) -> "closing[_core.Run]":
    """An array is handed over as the contents of a file named after its flag, like `<labels>`."""
    for name in ("mean", "std"):
        if not isinstance(flags.get(name), str | None):
            _check_order(name, network, flags)
    named = dict(flags)
    held = {}
    for flag in ("samples", "labels", "targets"):
        if not isinstance(flags.get(flag), str | os.PathLike | None):
            named[flag] = f"<{flag}>"
            held[f"<{flag}>"] = npy_bytes(to_array(flags[flag], flag))
    if network._output_name:
        named["output_name"] = network._output_name
    return closing(_core.Run(command_line(command, named, ["<model>"]), network._native, held))


def answer_one(
    command: str,
    network: Network,
    flags: Mapping[str, Any],
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[list[str], list[str]]:
    """The records and the notices of a run over a single sample."""
    with start_run(command, network, {**flags, "quiet": True}) as run:
        run.run_locally(should_stop)
    return run.records, run.notices
