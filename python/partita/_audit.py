"""Checks the proofs that `proof_dir` wrote."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np

from . import _core
from ._data import Samples
from ._network import Array, File, Model
from ._questions import load_named
from ._run import sample_request
from ._settings import Settings, checked, make_request
from ._study import Region, as_list, posed


@dataclass(frozen=True, kw_only=True)
class CheckedProof:
    """One proof file, with the fields that `partita audit --json` prints."""

    proof: str
    index: int
    epsilon: float | None
    #: What it shows. It is `error` if the check itself failed.
    status: Literal["verified", "optimal", "unreachable", "rejected", "error"]
    reason: str | None
    #: The proven bracket on an optimum.
    lower: float | None
    upper: float | None
    seconds: float
    #: The output that a range is of.
    output: int | None = None

    def __bool__(self) -> bool:
        return self.status not in ("rejected", "error")


@dataclass(frozen=True)
class Audit:
    """The proofs of a folder. It is true if all hold, and every selected query has one."""

    proofs: list[CheckedProof]
    #: The queries that were selected, and how many have a proof of the question that was asked.
    queries: int
    proven: int

    def __bool__(self) -> bool:
        return 0 < self.proven == self.queries and all(self.proofs)


def audit(
    model: Model,
    samples: "Samples | None" = None,
    labels: "int | Array | File | None" = None,
    *,
    epsilon: "float | Array | None" = None,
    targets: "Array | File | None" = None,
    index: str | Iterable[int] | None = None,
    shard: tuple[int, int] | None = None,
    problem: Literal["verify", "adversary", "distortion", "range", "compare", "monotone"]
    | None = None,
    other: "Model | None" = None,
    region: "Region | None" = None,
    increasing: Iterable[int | str] | None = None,
    decreasing: Iterable[int | str] | None = None,
    outputs: str | Iterable[int] | None = None,
    jobs: int | None = None,
    **settings: Unpack[Settings],
) -> Audit:
    """Checks every proof in `proof_dir`, given the arguments of the call that wrote them.

    `problem` is the question that they must answer. An adversary and a range need it, and a
    comparison needs its second model as `other`.
    """
    own = {
        "labels": [labels] if isinstance(labels, int | np.integer) else labels,
        "epsilon": epsilon,
        "targets": targets,
        "index": as_list(index),
        "shard": shard,
        "problem": problem or ("compare" if other is not None else None),
        "increasing": increasing,
        "decreasing": decreasing,
        "outputs": as_list(outputs),
        "jobs": jobs,
    }
    if region is not None and own["problem"] is None and increasing is None and decreasing is None:
        own["problem"] = "range"
    models = [model] if other is None else [model, other]
    with posed("audit", models, samples, region, settings, own) as question:
        networks = {"": question.network._native}
        return _read(_core.ask("audit", sample_request(question), networks, question.other))


def audit_property(
    model: "Model | Mapping[str, Model]", vnnlib: File, **settings: Unpack[Settings]
) -> Audit:
    """Checks the proof in `proof_dir` against a VNN-LIB property."""
    networks = load_named(model, settings)
    return _read(_core.ask("audit", make_request("audit", checked(settings), vnnlib), networks))


def _read(answer: Mapping[str, Any]) -> Audit:
    proofs = [CheckedProof(**json.loads(line)) for line in answer["proofs"]]
    return Audit(proofs, answer["queries"], answer["proven"])
