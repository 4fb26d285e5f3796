from collections.abc import Callable

version: str

class InputError(ValueError): ...

class Network:
    input_shape: list[int]
    output_size: int
    files: list[bytes]
    notices: list[str]

def load(file: bytes, output_name: str, /) -> Network: ...

class Attempt:
    timeout: float | None

class Query:
    input: list[float]
    label: int
    epsilon: float
    mean: list[float]
    std: list[float]
    target: str

class Run:
    notices: list[str]
    is_labelled: bool
    records: list[str]
    summary: str

    def __init__(self, words: list[bytes], network: Network, held: dict[str, bytes], /) -> None: ...
    def run_locally(self, should_stop: Callable[[], bool], /) -> None: ...
    def next(self) -> Attempt | None: ...
    def query(self, attempt: Attempt, /) -> Query: ...
    def finish(self, attempt: Attempt, record: str, /) -> None: ...
    def fail(self, attempt: Attempt, reason: str, /) -> None: ...
    def tend(self) -> None: ...
    def close(self) -> None: ...

def verify_property(words: list[bytes], network: Network, /) -> tuple[str, list[str]]: ...
