from collections.abc import Callable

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

    def evaluate(self, input: list[float], /) -> list[float]: ...

def load(file: bytes, output_name: str, /) -> Network: ...

class Request:
    def __init__(self, command: str, property: bytes, /) -> None: ...
    def set(self, name: str, items: list[bool | int | float | bytes], /) -> None: ...
    def complete(self) -> list[str]: ...

class Attempt:
    timeout: float | None

class Query:
    input: list[float]
    label: int
    epsilon: float
    mean: list[float]
    std: list[float]
    target: str

class HeldRun:
    notices: list[str]
    is_labelled: bool
    records: list[str]
    summary: str

    def __init__(self, request: Request, network: Network, held: dict[str, bytes], /) -> None: ...
    def run_locally(self, should_stop: Callable[[], bool], /) -> None: ...
    def next(self) -> Attempt | None: ...
    def query(self, attempt: Attempt, /) -> Query: ...
    def finish(self, attempt: Attempt, record: str, proof: bytes, /) -> None: ...
    def fail(self, attempt: Attempt, reason: str, /) -> None: ...
    def tend(self) -> None: ...
    def close(self) -> None: ...

def audit(
    request: Request, network: Network, held: dict[str, bytes], /
) -> tuple[list[str], list[str]]: ...
def verify_property(request: Request, network: Network, /) -> tuple[str, list[int], list[str]]: ...
