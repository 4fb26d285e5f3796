"""Results, from the records of a results file."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ._notices import warn

Status = Literal[
    "verified", "violated", "misclassified", "optimal", "unreachable", "timeout", "unknown", "error"
]
REFUTED = ("violated", "misclassified")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The answer to one query, with the fields of the program's JSON record."""

    status: Status
    #: Why the status is timeout, unknown or error.
    reason: str | None
    index: int
    label: int | None
    predicted: int | None
    target: int | None
    epsilon: float | None
    #: A proven bracket on the largest margin or, from find_distortion, the smallest distance.
    lower: float | None
    upper: float | None
    decided_by: Literal["attack", "bounds", "lp", "search", "milp"] | None
    #: The radius whose verdict settled this one.
    implied_by: float | None = field(repr=False)
    seconds: float
    root_bound: float | None = field(repr=False)
    binaries: int = field(repr=False)
    nodes: int = field(repr=False)
    #: The replayed input, exactly as the model takes it. It is float32, unless the model computes
    #: in float64 and no float32 input would do.
    witness: NDArray[np.float32 | np.float64] | None = field(repr=False)
    #: The file of its proof, if `proof_dir` was given and one was written.
    proof: str | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        """So that `assert verify(...)` cannot pass for a network that is not robust."""
        raise TypeError('a Result is neither true nor false: compare its status with "verified"')


@dataclass(frozen=True, eq=False, kw_only=True)
class Certification:
    """The answers for a data set. `str` gives the program's summary."""

    #: By sample, then by radius.
    results: list[Result] = field(repr=False)
    #: None without labels.
    clean_accuracy: float | None
    #: For each radius, the share of the samples that is verified.
    certified: dict[float, float]
    #: The same with the undecided samples added. Robust accuracy lies between the two.
    not_refuted: dict[float, float]
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary

    def __bool__(self) -> bool:
        raise TypeError("a Certification is neither true nor false: look at `certified`")


def read_result(line: str, shape: tuple[int, ...]) -> Result:
    record = json.loads(line)
    if record["label"] is not None and (cause := record.get("proof_notice")):
        warn([f"sample {record['index']} is {record['status']}, but has no proof: {cause}."])
    for key, dtype in [("witness_data", "<f4"), ("witness_float64_data", "<f8")]:
        if packed := record.get(key):
            values = np.frombuffer(zlib.decompress(base64.b64decode(packed)), dtype)
            record["witness"] = values.reshape(shape).copy()
    return Result(**{each.name: record.get(each.name) for each in fields(Result)})


def read_certification(
    lines: Iterable[str], shape: tuple[int, ...], summary: str, is_labelled: bool
) -> Certification:
    found = {(each.index, each.epsilon): each for each in (read_result(x, shape) for x in lines)}
    results = []
    by_radius: dict[float, list[Status]] = {}
    for _, result in sorted(found.items()):
        if result.implied_by is not None and result.status in REFUTED:
            result = replace(result, witness=found[result.index, result.implied_by].witness)
        results.append(result)
        by_radius.setdefault(result.epsilon or 0.0, []).append(result.status)
    correct = [result.label == result.predicted for result in results]
    return Certification(
        results=results,
        clean_accuracy=_share(correct) if is_labelled and results else None,
        certified={
            radius: _share([status == "verified" for status in statuses])
            for radius, statuses in by_radius.items()
        },
        not_refuted={
            radius: _share([status not in REFUTED for status in statuses])
            for radius, statuses in by_radius.items()
        },
        _summary=summary,
    )


def _share(outcomes: list[bool]) -> float:
    return sum(outcomes) / len(outcomes)
