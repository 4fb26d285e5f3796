from collections.abc import Callable
from typing import Any

version: str
#: The options that Python takes, each with what stands for its value in the program's help.
#: That is empty for a switch.
settings: dict[str, str]
parameters: dict[str, str]
#: The most jobs or threads that may be asked for.
parallel_limit: int

class InputError(ValueError): ...

class Network:
    input_shape: list[int]
    output_size: int
    files: list[bytes]
    notices: list[str]
    tail_notices: list[str]

    def evaluate(self, input: list[float], /) -> list[float]: ...

def load(file: bytes, output_name: str, /) -> Network: ...

class Request:
    def __init__(self, command: str, property: bytes, /) -> None: ...
    def set(self, name: str, items: list[bool | int | float | bytes], /) -> None: ...
    def name_samples(self, names: list[str], /) -> None: ...
    def complete(self) -> list[str]: ...

class Attempt: ...

class HeldRun:
    notices: list[str]
    is_labelled: bool
    witness_shape: list[int]
    columns: list[str]
    records: list[str]
    summary: str

    def __init__(
        self,
        request: Request,
        network: Network,
        other: Network | None,
        held: dict[str, bytes],
        width: int | None,
        can_erase: bool,
        /,
    ) -> None: ...
    def run_locally(self, should_stop: Callable[[], bool], /) -> None: ...
    def next(self) -> Attempt | None: ...
    def options_of(self, attempt: Attempt, /) -> dict[str, Any]: ...
    def finish(self, attempt: Attempt, record: str, proof: bytes, /) -> None: ...
    def fail(self, attempt: Attempt, reason: str, /) -> None: ...
    def tend(self) -> None: ...
    def close(self) -> None: ...

def audit(
    request: Request, networks: dict[str, Network], other: Network | None, held: dict[str, bytes], /
) -> tuple[list[str], list[str]]: ...
def verify_property(
    request: Request, networks: dict[str, Network], /
) -> tuple[str, list[int], list[str]]: ...
