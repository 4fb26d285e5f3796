"""Starts a run over samples or a region, on arrays as well as on files."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arrays import csv_bytes, npy_bytes, to_array
from ._errors import InputError
from ._names import by_input, ends_by_input, is_by_name
from ._network import File, Network
from ._settings import make_request

#: The arguments that may be arrays or tables, and the option that each one is.
_HELD_OPTIONS = {
    "samples": "samples",
    "labels": "labels",
    "targets": "targets",
    "sample": "samples",
    "label": "labels",
    "scale": "scale",
    "mean": "mean",
    "std": "std",
    "clip_file": "clip_file",
    "clip": "clip_file",
}
_NOTEBOOK_WIDTH = 100


@dataclass
class Question:
    command: str
    #: A comparison has two.
    networks: list[Network]
    options: Mapping[str, Any]
    #: A VNN-LIB file, in place of samples.
    region: File = ""

    @property
    def network(self) -> Network:
        return self.networks[0]

    @property
    def other(self) -> _core.Network | None:
        return self.networks[1]._native if self.networks[1:] else None


def check_order(name: str, values: Any, question: Question) -> None:
    """A run takes a number for each input in the network's order, and is not told its shape."""
    network = question.network
    shape = np.squeeze(to_array(values, name)).shape
    expected = tuple(extent for extent in network.input_shape if extent != 1)
    is_reordered = len(shape) == 3 and question.options.get("layout") == "hwc"
    if len(shape) > 1 and shape != expected and (len(expected) > 1 or is_reordered):
        raise InputError(
            f"{name}: the array has the shape {shape}, but must be in the order of the network's "
            f"input, {network.input_shape}."
        )


def is_plain_clip(clip: Any) -> bool:
    """Whether it is at most one range, which all inputs share."""
    if isinstance(clip, Mapping):
        return False
    is_pair = not isinstance(clip, str) and hasattr(clip, "__len__") and len(clip) == 2
    return not is_pair or not any(is_by_name(end) or np.ndim(end) for end in clip)


def _clip_contents(clip: Any) -> bytes:
    if isinstance(clip, tuple | list) and len(clip) == 2 and all(map(is_by_name, clip)):
        if set(clip[0].keys()) != set(clip[1].keys()):
            raise InputError("clip: the two ends name different columns.")
        clip = {name: (low, clip[1][name]) for name, low in clip[0].items()}
    if isinstance(clip, Mapping):
        rows = [(name, *np.ravel(ends)) for name, ends in clip.items()]
        return csv_bytes([("name", "low", "high"), *rows])
    low, high = (np.squeeze(to_array(end, "clip")).astype(float) for end in clip)
    if 1 not in (low.size, high.size) and low.shape != high.shape:
        raise InputError(
            f"clip: the low ends have the shape {low.shape}, the high ones {high.shape}."
        )
    return npy_bytes(np.stack(np.broadcast_arrays(low, high), axis=-1))


def _contents(argument: str, value: Any) -> bytes | None:
    """The file that stands for an argument, unless that is a file or goes as it is."""
    if argument == "clip":
        return None if is_plain_clip(value) else _clip_contents(value)
    if isinstance(value, bytes):
        return value
    if isinstance(value, str | os.PathLike):
        return None
    if argument in ("scale", "mean", "std") and is_by_name(value):
        return csv_bytes([("name", argument), *value.items()])
    if argument in ("mean", "std"):
        return None
    if argument in ("labels", "label", "targets") and not hasattr(value, "detach"):
        names = np.ravel(np.array(value, object))
        if any(isinstance(name, str) for name in names):
            return csv_bytes([["label"], *([name] for name in names)])
    return npy_bytes(to_array(value, argument))


def sample_request(question: Question) -> _core.Request:
    """The request, with the files that it names but that are held in memory.

    An array is handed over as the contents of a file named after its argument, like `<labels>`.
    """
    named = {**question.options, "output_name": question.network._output_name or None}
    for name in named.keys() & {"scale", "mean", "std"}:
        named[name] = by_input(named[name], name)
    if "clip" in named:
        named["clip"] = ends_by_input(named["clip"], "clip")
    for name in ("mean", "std"):
        if not isinstance(named.get(name), str | os.PathLike | None) and not is_by_name(
            named[name]
        ):
            check_order(name, named[name], question)
    held = {}
    for argument, option in _HELD_OPTIONS.items():
        if (value := named.pop(argument, None)) is None:
            continue
        if (contents := _contents(argument, value)) is None:
            named["clip" if argument == "clip" else option] = value
        elif argument == "clip" and option in named:
            raise InputError("clip_file cannot be used with a clip that has arrays.")
        else:
            named[option] = f"<{argument}>"
            held[f"<{argument}>"] = contents
    names = named.pop("names", None)
    request = make_request(question.command, named, question.region)
    request.names = [name.encode(errors="replace").decode() for name in names or []]
    request.held = held
    return request


def _screen() -> tuple[int | None, bool]:
    """The width of `sys.stderr` if a line can be drawn again there, and if it is a terminal."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return _NOTEBOOK_WIDTH, False
    try:
        is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):
        is_terminal = False
    return (shutil.get_terminal_size().columns, True) if is_terminal else (None, False)


def start_run(question: Question) -> _core.HeldRun:
    """The run, which must be closed."""
    request = sample_request(question)
    return _core.HeldRun(request, question.network._native, question.other, _screen())


def answer_one(question: Question, should_stop: Callable[[], bool] = bool) -> _core.HeldRun:
    """The closed run over a single sample. It has no record if it was stopped."""
    question.options = {**question.options, "quiet": True}
    with closing(start_run(question)) as run:
        run.run_locally(should_stop)
        if not should_stop():
            run.end()
    return run
