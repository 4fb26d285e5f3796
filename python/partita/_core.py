"""Networks, runs and audits, as calls to the host. python/host/calls.cpp answers them."""

import os
import re
import secrets
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._host import Call, Host, HostLost, NetworkLost, describe, host

_program = describe()
version: str = _program["version"]
#: The options that Python takes, each with what stands for its value in the program's help.
#: That is empty for a switch.
settings: dict[str, str] = _program["settings"]
parameters: dict[str, str] = _program["parameters"]
#: The most jobs or threads that may be asked for.
parallel_limit: int = _program["parallel_limit"]

#: A query of a run, with the `options` of a run that has no other.
Attempt: TypeAlias = dict[str, Any]


def file_name(name: "str | os.PathLike[str]") -> bytes:
    """A name that means the same to the host, which has other open files."""
    own = re.sub(rb"^/dev/stdin$", b"/dev/fd/0", os.fsencode(name))
    return re.sub(rb"^/(dev|proc/self)/fd/", b"/proc/%d/fd/" % os.getpid(), own)


class Network:
    """A network on the host's shelf, for as long as this object lasts."""

    def __init__(self, file: bytes, output_name: str) -> None:
        self._source = {"file": file, "output_name": output_name.encode(errors="replace")}
        self._facts = self._load()
        self.files: list[bytes] = self._facts["files"]
        self.input_names: list[str] = self._facts["input_names"]
        self.class_labels: list[str] = self._facts["class_labels"]

    @property
    def input_shape(self) -> list[int]:
        return list(self._fact("input_shape"))

    @property
    def output_size(self) -> int:
        return int(self._fact("output_size"))

    def evaluate(self, values: ArrayLike) -> list[float]:
        request = {"call": "evaluate", "input": np.asarray(values, float).tobytes()}
        call, outputs = _start(lambda: request, [self])
        call.close()
        return [*np.frombuffer(outputs)]

    def reload(self) -> None:
        """For when the host has been killed, or the interpreter that loaded it has dropped it."""
        if self._load()["origin"] != self._facts["origin"]:
            self._release()
            file = os.fsdecode(self.files[0])
            raise InputError(
                f"{file}: the model's files are not as they were loaded. Load it again."
            )

    def _fact(self, name: str) -> Any:
        if self._facts["missing_shape"]:
            raise InputError(self._facts["missing_shape"])
        return self._facts[name]

    def _load(self) -> Any:
        # Forked interpreters share a host, and must not give two networks one number.
        holder, number = host(), secrets.randbits(63)
        self._release = weakref.finalize(self, _drop, holder, number, os.getpid())
        with closing(holder.open(b"l")) as call:
            try:
                facts = call.ask({**self._source, "number": number})
            except BaseException as error:
                holder.is_abandoned |= not isinstance(error, InputError)
                raise
        self.number = number
        return facts


def _drop(holder: Host, number: int, owner: int) -> None:
    if os.getpid() == owner:
        holder.drop(number)


@dataclass
class Request:
    command: str
    property: bytes
    options: list[tuple[str, list[Any]]] = field(default_factory=list)
    #: Of the samples.
    names: list[str] = field(default_factory=list)
    #: The contents of the files that it names, but that are not on disk.
    held: dict[str, bytes] = field(default_factory=dict)


def _folder() -> bytes:
    try:
        return bytes(Path.cwd())
    except FileNotFoundError:
        return b"/"


def _start(
    request: Callable[[], Mapping[str, Any]], networks: Sequence[Network]
) -> tuple[Call, Any]:
    """A call that is still open, and its first answer."""
    may_retry = True
    while True:
        holder = host()
        call = holder.open(b"c")
        caller = {"thread": threading.get_native_id(), "folder": _folder()}
        try:
            return call, call.ask(
                {**request(), **caller, "uses": [each.number for each in networks]}
            )
        except NetworkLost:
            call.close()
            for network in networks:
                network.reload()
        except BaseException as error:
            call.close()
            # A host that is being killed still takes a call.
            if not (isinstance(error, HostLost) and may_retry and not call.has_started):
                raise
            holder.is_abandoned, may_retry = True, False


def _pose(
    name: str, request: Request, networks: Mapping[str, Network], other: Network | None, **more: Any
) -> tuple[Call, Any]:
    def whole() -> dict[str, Any]:
        return {
            "call": name,
            "request": vars(request) | {"held": None},
            "held": request.held,
            "networks": {key: each.number for key, each in networks.items()},
            "other": other and other.number,
            **more,
        }

    return _start(whole, [*networks.values(), *([other] if other else [])])


def ask(
    name: str, request: Request, networks: Mapping[str, Network], other: Network | None = None
) -> Any:
    """The answer to an `audit` or a `property`."""
    call, answer = _pose(name, request, networks, other)
    call.close()
    return answer


class HeldRun:
    """A run over samples or a region, which must be closed. Its records are there after `end`."""

    def __init__(
        self,
        request: Request,
        network: Network,
        other: Network | None,
        screen: tuple[int | None, bool],
    ) -> None:
        self._call, facts = _pose(
            "run", request, {"": network}, other, width=screen[0], can_erase=screen[1]
        )
        self.is_labelled: bool = facts["is_labelled"]
        self.has_classes: bool = facts["has_classes"]
        self.witness_shape: list[int] = facts["witness_shape"]
        self.columns: list[str] = facts["columns"]
        self.classes: list[str] = facts["classes"]
        self.records: list[str] = []
        self.summary = ""

    def run_locally(self, should_stop: Callable[[], bool] = bool) -> None:
        """Answers every attempt in worker processes, unless it is stopped."""
        self._call.ask({"step": "run_locally"}, should_stop)

    def next(self) -> Attempt | None:
        attempt: Attempt | None = self._call.ask({"step": "next"})
        return attempt

    def finish(self, attempt: Attempt, record: str, proof: bytes) -> None:
        """Takes the record of another run, whose only query was this attempt, and its proof."""
        self._tell("finish", attempt, record=record, proof=proof)

    def fail(self, attempt: Attempt, reason: str) -> None:
        self._tell("fail", attempt, reason=reason)

    def tend(self) -> None:
        """Shows progress and syncs the results file. To be called while attempts are out."""
        self._call.ask({"step": "tend"})

    def end(self) -> None:
        ending = self._call.ask({"step": "close"})
        self.records, self.summary = ending["records"], ending["summary"]

    def close(self) -> None:
        self._call.close(waits=not self.summary)

    def _tell(self, step: str, attempt: Attempt, **more: Any) -> None:
        self._call.ask(
            {"step": step, "index": attempt["index"], "radius": attempt["radius"], **more}
        )
