"""Results, from the records of a results file."""

import base64
import json
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _display
from ._notices import warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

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
    #: A proof stops once `upper` is below zero, so that of a verified query is not its margin.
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
    #: The output that a range is of. In other questions about outputs, `target` is the output.
    output: int | None = field(default=None, repr=False)
    #: The names of the sample, such as its file, and of its classes, if they have any.
    name: str | None = field(default=None, repr=False)
    label_name: str | None = field(default=None, repr=False)
    predicted_name: str | None = field(default=None, repr=False)
    target_name: str | None = field(default=None, repr=False)
    _lacks_proof: bool = field(default=False, repr=False)
    _sample: NDArray[np.float32] | None = field(default=None, repr=False)
    _columns: tuple[str, ...] = field(default=(), repr=False)

    def plot(self) -> "Figure":
        """Draws the witness beside its sample. It needs Matplotlib."""
        return _display.plot_witness(self)

    def _repr_html_(self) -> str:
        return _display.results_html([self])

    def __bool__(self) -> bool:
        """So that `assert verify(...)` cannot pass for a network that is not robust."""
        raise TypeError('a Result is neither true nor false: compare its status with "verified"')


class Results(list[Result]):
    """A list of results that shows as a table in a notebook."""

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each result."""
        return _display.results_frame(self)

    def _repr_html_(self) -> str:
        return _display.results_html(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Certification:
    """The answers for a data set, or the one for a region, at radius 0.

    `str` gives the program's summary.
    """

    #: By sample, then by radius.
    results: Results = field(repr=False)
    #: None without labels.
    clean_accuracy: float | None
    #: For each radius, the share of the samples that is verified. Without labels, that is the
    #: share of stable predictions, and no accuracy.
    certified: dict[float, float]
    #: The same with the undecided samples added. Robust accuracy lies between the two.
    not_refuted: dict[float, float]
    #: `certified` for the samples of each label, by its name or number. Empty without labels.
    certified_by_class: dict[int | str, dict[float, float]] = field(
        default_factory=dict, repr=False
    )
    _summary: str = field(repr=False)
    #: What a verified sample is called.
    _word: str = field(default="certified", repr=False)

    @property
    def all_verified(self) -> bool:
        """Whether every result is verified, and has its proof if one was asked for."""
        return bool(self.results) and all(
            each.status == "verified" and not each._lacks_proof for each in self.results
        )

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each result."""
        return self.results.to_pandas()

    def plot(self) -> "Figure":
        """Draws the certified share against the radius. It needs Matplotlib."""
        return _display.plot_curve(self)

    def _repr_html_(self) -> str:
        return _display.certification_html(self)

    def __str__(self) -> str:
        return self._summary

    def __bool__(self) -> bool:
        raise TypeError("a Certification is neither true nor false: look at `certified`")


def _unpacked(packed: str, dtype: str) -> NDArray[Any]:
    return np.frombuffer(zlib.decompress(base64.b64decode(packed)), dtype).copy()


def read_result(
    line: str, shape: tuple[int, ...], columns: tuple[str, ...] = (), *, is_of_run: bool = False
) -> Result:
    record = json.loads(line)
    record["_columns"] = columns
    record["_lacks_proof"] = "proof" in record and not record["proof"]
    if record.get("sample_data"):
        record["_sample"] = _unpacked(record["sample_data"], "<f4")
    if is_of_run and (cause := record.get("proof_notice")):
        warn([f"sample {record['index']} is {record['status']}, but has no proof: {cause}."])
    for key, dtype in [("witness_data", "<f4"), ("witness_float64_data", "<f8")]:
        if packed := record.get(key):
            record["witness"] = _unpacked(packed, dtype).reshape(shape)
    return Result(**{each.name: record.get(each.name) for each in fields(Result)})


def read_results(run: _core.HeldRun) -> Results:
    shape, columns = tuple(run.witness_shape), tuple(run.columns)
    read = (read_result(line, shape, columns, is_of_run=True) for line in run.records)
    found = {(each.index, each.epsilon, each.output): each for each in read}
    results = Results()
    for _, result in sorted(found.items()):
        if result.implied_by is not None and result.status in REFUTED:
            source = found[result.index, result.implied_by, None]
            result = replace(result, witness=source.witness, _sample=source._sample)
        if run.classes and result.predicted is not None:
            result = replace(result, predicted_name=run.classes[result.predicted])
        results.append(result)
    return results


def read_certification(run: _core.HeldRun) -> Certification:
    results = read_results(run)
    by_class: dict[int | str, list[Result]] = {}
    for result in sorted(results, key=lambda each: each.label or 0) if run.is_labelled else []:
        by_class.setdefault(result.label_name or result.label or 0, []).append(result)
    correct = [result.label == result.predicted for result in results]
    return Certification(
        results=results,
        clean_accuracy=_share(correct) if run.is_labelled and results else None,
        certified=_by_radius(results, _is_verified),
        not_refuted=_by_radius(results, lambda status: status not in REFUTED),
        certified_by_class={key: _by_radius(own, _is_verified) for key, own in by_class.items()},
        _summary=run.summary,
        _word="stable" if run.has_classes and not run.is_labelled else "certified",
    )


def _is_verified(status: Status) -> bool:
    return status == "verified"


def _by_radius(results: Iterable[Result], counts: Callable[[Status], bool]) -> dict[float, float]:
    outcomes: dict[float, list[bool]] = {}
    for result in results:
        outcomes.setdefault(result.epsilon or 0.0, []).append(counts(result.status))
    return {radius: _share(own) for radius, own in outcomes.items()}


def _share(outcomes: list[bool]) -> float:
    return sum(outcomes) / len(outcomes)
