"""Starts a run over samples, on arrays as well as on files."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from . import _core
from ._arrays import npy_bytes, to_array
from ._core import InputError
from ._network import Network
from ._settings import make_request

#: The arguments that may be arrays, and the option that each one is.
_ARRAY_OPTIONS = {
    "samples": "samples",
    "labels": "labels",
    "targets": "targets",
    "sample": "samples",
    "label": "labels",
}


def _check_order(name: str, network: Network, options: Mapping[str, Any]) -> None:
    """A run takes a mean or a std in the network's order, and is not told its shape."""
    shape = np.squeeze(to_array(options[name], name)).shape
    expected = tuple(extent for extent in network.input_shape if extent != 1)
    is_reordered = len(shape) == 3 and options.get("layout") == "hwc"
    if len(shape) > 1 and shape != expected and (len(expected) > 1 or is_reordered):
        raise InputError(
            f"{name}: the array has the shape {shape}, but must be in the order of the network's "
            f"input, {network.input_shape}."
        )


def sample_request(
    command: str, network: Network, options: Mapping[str, Any]
) -> tuple[_core.Request, dict[str, bytes], list[str]]:
    """The request, the files that it names but that are held in memory, and the notices about it.

    An array is handed over as the contents of a file named after its argument, like `<labels>`.
    """
    for name in ("mean", "std"):
        if not isinstance(options.get(name), str | None):
            _check_order(name, network, options)
    named = {**options, "output_name": network._output_name or None}
    held = {}
    for argument, option in _ARRAY_OPTIONS.items():
        value = named.pop(argument, None)
        if isinstance(value, str | os.PathLike):
            named[option] = value
        elif value is not None:
            named[option] = f"<{argument}>"
            held[f"<{argument}>"] = npy_bytes(to_array(value, argument))
    request, notices = make_request(command, named)
    return request, held, notices


def start_run(
    command: str, network: Network, options: Mapping[str, Any]
) -> "tuple[_core.HeldRun, list[str]]":
    """The run, which must be closed, and the notices about its input."""
    request, held, notices = sample_request(command, network, options)
    run = _core.HeldRun(request, network._native, held)
    return run, notices + run.notices


def answer_one(
    command: str,
    network: Network,
    options: Mapping[str, Any],
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[list[str], list[str]]:
    """The records and the notices of a run over a single sample."""
    run, notices = start_run(command, network, {**options, "quiet": True})
    with closing(run):
        run.run_locally(should_stop)
    return run.records, notices
