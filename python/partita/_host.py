"""The process that holds the networks and forks the workers, and the calls to it.

An interpreter may have threads, so it never forks. python/host/main.cpp is the other end.
"""

import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import _partita_system

from ._errors import InputError
from ._notices import warn

PROGRAM = _partita_system.FOLDER / "bin" / "partita-host"
#: How often a waiting call asks whether to stop, and how long one that was stopped has to end.
_POLL_MILLISECONDS = 100
_SECONDS_TO_END = 2


class HostLost(RuntimeError):
    """The host, or the process that it forked for a call, was killed."""


class NetworkLost(Exception):
    """The host does not hold a network that a call names."""


def _environment() -> dict[str, str]:
    """A threaded LAPACK would start its threads as it is loaded."""
    return _partita_system.environment() | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def describe() -> Any:
    """The version and the options. Raises ImportError if the program cannot start."""
    run = subprocess.run([PROGRAM, "--describe"], capture_output=True, env=_environment())
    if not run.stdout:
        raise ImportError(_partita_system.missing_libraries(PROGRAM) or os.fsdecode(run.stderr))
    return json.loads(run.stdout)


class Host:
    """It ends when this object does, or the interpreter. A forked interpreter shares it."""

    def __init__(self) -> None:
        self.user = os.geteuid()
        #: Whether it may still be at a load that no one waits for. It then gets no more calls.
        self.is_abandoned = False
        self._control, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._control.setblocking(True)
        with theirs:
            streams: list[tuple[Any, ...]] = [
                (os.POSIX_SPAWN_DUP2, theirs.fileno(), 0),
                (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_RDWR, 0),
                (os.POSIX_SPAWN_DUP2, 1, 2),
            ]
            self._process = os.posix_spawn(
                PROGRAM,
                (PROGRAM,),
                _environment(),
                file_actions=streams,
                setsigmask=[signal.SIGINT],
            )

    def has_ended(self) -> bool:
        news = select.poll()
        news.register(self._control, select.POLLIN)
        if not news.poll(0):
            return False
        with suppress(ChildProcessError):
            os.waitpid(self._process, os.WNOHANG)
        return True

    def open(self, letter: bytes) -> "Call":
        ours, theirs = socket.socketpair()
        with theirs, suppress(ConnectionError):  # The reply says more.
            for end in (ours, theirs):
                end.setblocking(True)  # Whatever the default timeout of sockets is.
            socket.send_fds(self._control, [letter], [theirs.fileno()])
        return Call(ours)

    def drop(self, number: int) -> None:
        with suppress(OSError):
            self._control.send(struct.pack("Q", number), socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)

    def __del__(self) -> None:
        self._control.close()


_host: Host | None = None
_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_lock)


def host() -> Host:
    """The running one. It is started at the first call, and again if it has been killed."""
    global _host
    with _lock:
        if _host is None or _host.is_abandoned or _host.has_ended() or _host.user != os.geteuid():
            _host = Host()
        return _host


def _show(text: str) -> None:
    """Through `sys.stderr`, which a notebook shows. A closed stream must not end the run."""
    with suppress(Exception):
        sys.stderr.write(text)
        sys.stderr.flush()


class Call:
    """One conversation with the host, or with the process that it forked for it."""

    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._process: int | None = None
        self._is_waiting = False

    @property
    def has_started(self) -> bool:
        return self._process is not None

    def ask(self, request: Mapping[str, Any], should_stop: Callable[[], bool] = bool) -> Any:
        """The answer, or None if it was stopped. Notices become warnings on the way."""
        self._is_waiting = True
        with suppress(ConnectionError):  # The reply says more.
            self._send(request)
        while (reply := self._receive(should_stop)) is not None:
            match reply:
                case {"process": process}:
                    self._process = process
                case {"show": text}:
                    _show(text)
                case {"notice": text}:
                    warn([text])
                case {"answer": answer}:
                    self._is_waiting = False
                    return answer
                case _:
                    raise _error_from(reply)
        return None

    def close(self, *, waits: bool = False) -> None:
        """Work that is under way has ended when this returns, and has let go of its files."""
        with self._socket, suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            if self._process is not None and (waits or self._is_waiting):
                self._socket.settimeout(_SECONDS_TO_END)
                try:
                    while self._socket.recv(1 << 16):
                        pass
                except TimeoutError:
                    os.kill(self._process, signal.SIGKILL)

    def _send(self, request: Mapping[str, Any]) -> None:
        parts: list[bytes] = []

        def attach(contents: bytes) -> dict[str, int]:
            parts.append(contents)
            return {"bytes": len(parts) - 1}

        parts.append(json.dumps(request, default=attach).encode())
        sizes = struct.pack(f"{len(parts) + 1}Q", len(parts), *map(len, parts))
        for part in (sizes, *parts):
            self._socket.sendall(part, socket.MSG_NOSIGNAL)

    def _receive(self, should_stop: Callable[[], bool]) -> Any:
        news = select.poll()
        news.register(self._socket, select.POLLIN)
        while not should_stop():
            if news.poll(_POLL_MILLISECONDS):
                return self._read_message()
        return None

    def _read_message(self) -> Any:
        (count,) = struct.unpack("Q", self._read(8))
        *parts, text = map(self._read, struct.unpack(f"{count}Q", self._read(8 * count)))
        return json.loads(
            text, object_hook=lambda own: parts[own["bytes"]] if "bytes" in own else own
        )

    def _read(self, size: int) -> bytes:
        chunks = []
        while size > 0:
            with suppress(ConnectionError):
                if chunk := self._socket.recv(size, socket.MSG_WAITALL):
                    chunks.append(chunk)
                    size -= len(chunk)
                    continue
            raise HostLost("Partita's own process was killed, perhaps for want of memory.")
        return b"".join(chunks)


def _error_from(reply: Mapping[str, Any]) -> Exception:
    if "lost" in reply:
        return NetworkLost()
    if "failure" in reply:
        return RuntimeError(reply["failure"]) if reply["failure"] else MemoryError()
    error = InputError(reply["error"])
    if reply["words"] != reply["error"]:  # The manual lists options by their flags.
        error.add_note("In the program's words: " + reply["words"])
    return error
