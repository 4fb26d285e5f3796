"""The questions that can be asked of a model."""

import math
import os
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import is_instance, to_array, unpack_dataset
from ._core import InputError
from ._network import Array, File, Model, Network, load, load_module
from ._notices import warn
from ._results import Certification, Result, read_certification, read_result
from ._run import answer_one, start_run
from ._settings import Settings, checked, make_request

if TYPE_CHECKING:
    import distributed
    import torch


def verify(
    model: Model,
    sample: Array,
    label: "int | Array | None" = None,
    *,
    epsilon: float,
    **settings: Unpack[Settings],
) -> Result:
    """Decides whether every margin stays below zero within `epsilon` of the sample.

    Without a label, the model's own prediction is the label.
    """
    return _ask("verify", model, sample, label, settings, epsilon=epsilon)


def find_adversary(
    model: Model,
    sample: Array,
    label: "int | Array | None" = None,
    *,
    epsilon: float,
    **settings: Unpack[Settings],
) -> Result:
    """Finds the largest margin within `epsilon` of the sample."""
    return _ask("adversary", model, sample, label, settings, epsilon=epsilon)


def find_distortion(
    model: Model, sample: Array, label: "int | Array | None" = None, **settings: Unpack[Settings]
) -> Result:
    """Finds the smallest perturbation at which a target's margin reaches zero."""
    return _ask("distortion", model, sample, label, settings)


def _classifier(model: Model, sample: NDArray[Any] | None, settings: Settings) -> Network:
    """A module takes its input's shape from the sample, in PyTorch's order of axes."""
    if is_instance(model, "torch.nn", "Module"):
        if sample is not None and settings.get("layout") == "hwc" and sample.ndim >= 3:
            sample = np.moveaxis(sample, -1, -3)
        return load_module(model, sample, settings.get("output_name"), classifier=True)
    network = load(model, output_name=settings.get("output_name") or "")
    if network._not_a_classifier:
        raise InputError(network._not_a_classifier)
    return network


def _ask(
    command: str, model: Model, sample: Array, label: Any, settings: Settings, **own: Any
) -> Result:
    options = checked(settings) | own
    values = to_array(sample, "sample")
    network = _classifier(model, values, settings)
    if values.size != (size := math.prod(network.input_shape)):
        raise InputError(
            f"sample: the array has the shape {values.shape}, but the network has {size} inputs. "
            "For several samples, use certify."
        )
    if np.size(radius := options.get("epsilon", 0)) != 1 or "," in str(radius):
        raise InputError("epsilon: give one radius. For several, use certify.")
    labels = None if label is None else to_array(label, "label").reshape(1, -1)
    records, notices = answer_one(command, network, options | {"sample": values, "label": labels})
    warn(notices)
    return read_result(records[0], network.input_shape)


def verify_property(model: Model, vnnlib: File, **settings: Unpack[Settings]) -> Result:
    """Decides a VNN-LIB property. Settings that describe samples or their region are refused."""
    network = load(model, output_name=settings.get("output_name") or "")
    if not os.fspath(vnnlib):
        raise InputError("vnnlib: the name of the file is empty.")
    request, notices = make_request("verify", checked(settings), vnnlib)
    warn(notices)
    record, shape, notices = _core.verify_property(request, network._native)
    warn(notices)
    return read_result(record, tuple(shape))


def load_with_samples(
    model: Model, samples: Any, labels: Any, settings: Settings
) -> tuple[Network, Any, Any]:
    """The network, and the samples and labels as arrays or files."""
    if is_instance(samples, "torch.utils.data", "Dataset"):
        samples, own_labels = unpack_dataset(samples)
        labels = own_labels if labels is None else labels
    example = None
    if not isinstance(samples, str | os.PathLike):
        samples = to_array(samples, "samples")
        example = samples[:1] if samples.ndim > 1 else samples
    return _classifier(model, example, settings), samples, labels


def certify(
    model: Model,
    samples: "Array | File | torch.utils.data.Dataset[Any]",
    labels: "Array | File | None" = None,
    *,
    epsilon: "float | Array",
    targets: "Array | File | None" = None,
    index: str | Iterable[int] | None = None,
    shard: tuple[int, int] | None = None,
    results: File | None = None,
    jobs: int | None = None,
    client: "distributed.Client | None" = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Certification:
    """Verifies each sample at one radius or several, as `partita verify --samples` does.

    `results` is a file that records each query as it ends, and from which the same call resumes.
    With a Dask `client`, the queries run on its workers. `quiet` hides the progress bar.
    """
    network, samples, labels = load_with_samples(model, samples, labels, settings)
    if results is not None:
        network._contents()  # The results file names the model by the hashes of its files.
    shared = checked(settings)
    options = shared | {
        "samples": samples,
        "labels": labels,
        "epsilon": epsilon,
        "targets": targets,
        "index": index if isinstance(index, str | None) else list(index),
        "shard": shard,
        "results": results,
        "jobs": jobs,
        "quiet": quiet,
    }
    if client is not None:
        from . import _cluster

        if jobs is not None:
            raise InputError("jobs cannot be used with a client, which runs a query a thread.")
        options["jobs"] = _cluster.thread_count(client)
    run, notices = start_run("verify", network, options)
    with closing(run):
        warn(notices)
        if client is None:
            run.run_locally(lambda: False)
        else:
            _cluster.spread(run, client, network, shared)
    return read_certification(run.records, network.input_shape, run.summary, run.is_labelled)
