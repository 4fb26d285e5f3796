"""Starts the program's run over samples, on arrays as well as on files."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from . import _core
from ._arrays import npy_bytes, to_array
from ._network import Network
from ._settings import command_line


def start_run(command: str, network: Network, flags: Mapping[str, Any]) -> "closing[_core.Run]":
    """An array is handed over as the contents of a file named after its flag, like `<labels>`."""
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
