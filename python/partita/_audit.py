"""Checks the proofs that `proof_dir` wrote."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from . import _core
from ._network import Array, File, Model, load
from ._notices import warn
from ._questions import load_with_samples
from ._run import sample_request
from ._settings import Settings, checked, make_request

if TYPE_CHECKING:
    import torch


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

    def __bool__(self) -> bool:
        return self.status not in ("rejected", "error")


@dataclass(frozen=True)
class Audit:
    """The proofs of a folder, of which there is at least one. It is true if all of them hold."""

    proofs: list[CheckedProof]

    def __bool__(self) -> bool:
        return all(self.proofs)


def audit(
    model: Model,
    samples: "Array | File | torch.utils.data.Dataset[Any]",
    labels: "int | Array | File | None" = None,
    *,
    epsilon: "float | Array | None" = None,
    targets: "Array | File | None" = None,
    index: str | Iterable[int] | None = None,
    problem: Literal["verify", "adversary", "distortion"] | None = None,
    jobs: int | None = None,
    **settings: Unpack[Settings],
) -> Audit:
    """Checks every proof in `proof_dir`, given the arguments of the call that wrote them.

    `problem` rejects the proofs of any other kind of question.
    """
    network, samples, labels = load_with_samples(model, samples, labels, settings)
    options = checked(settings) | {
        "samples": samples,
        "labels": [labels] if isinstance(labels, int | np.integer) else labels,
        "epsilon": epsilon,
        "targets": targets,
        "index": index if isinstance(index, str | None) else list(index),
        "problem": problem,
        "jobs": jobs,
    }
    request, held, notices = sample_request("audit", network, options)
    warn(notices)
    return _read(*_core.audit(request, network._native, held))


def audit_property(model: Model, vnnlib: File, **settings: Unpack[Settings]) -> Audit:
    """Checks the proof in `proof_dir` against a VNN-LIB property."""
    network = load(model, output_name=settings.get("output_name") or "")
    request, notices = make_request("audit", checked(settings), vnnlib)
    warn(notices)
    return _read(*_core.audit(request, network._native, {}))


def _read(lines: list[str], notices: list[str]) -> Audit:
    warn(notices)
    return Audit([CheckedProof(**json.loads(line)) for line in lines])
