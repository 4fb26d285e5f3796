"""The questions about robustness and about VNN-LIB properties."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from . import _core
from ._arrays import is_instance, to_array
from ._data import Samples, unpack
from ._errors import InputError
from ._names import by_input, is_by_name
from ._network import Array, File, Model, load
from ._results import Certification, Result, read_certification, read_result, read_results
from ._run import Question, answer_one
from ._settings import Settings, checked, make_request
from ._study import answer_all, as_list, load_with, posed

if TYPE_CHECKING:
    import distributed


def verify(
    model: Model,
    sample: "Array | Mapping[str, Any]",
    label: "int | str | Array | None" = None,
    *,
    epsilon: float,
    **settings: Unpack[Settings],
) -> Result:
    """Decides whether every margin stays below zero within `epsilon` of the sample.

    Without a label, the question is whether the prediction is stable. With a `tolerance`, it is
    whether every output stays that close to its value at the sample.
    """
    return _ask("verify", model, sample, label, settings, epsilon=epsilon)


def find_adversary(
    model: Model,
    sample: "Array | Mapping[str, Any]",
    label: "int | str | Array | None" = None,
    *,
    epsilon: float,
    **settings: Unpack[Settings],
) -> Result:
    """Finds the largest margin within `epsilon` of the sample."""
    return _ask("adversary", model, sample, label, settings, epsilon=epsilon)


def find_distortion(
    model: Model,
    sample: "Array | Mapping[str, Any]",
    label: "int | str | Array | None" = None,
    **settings: Unpack[Settings],
) -> Result:
    """Finds the smallest perturbation at which a target's margin reaches zero."""
    return _ask("distortion", model, sample, label, settings)


def _ask(
    command: str, model: Model, sample: Any, label: Any, settings: Settings, **own: Any
) -> Result:
    options = checked(settings) | own
    if is_instance(sample, "pandas", "DataFrame") and len(sample) == 1:
        is_numbered = sample.columns.dtype.kind in "iu"
        sample = sample.iloc[0] if is_numbered else next(iter(sample.to_dict("records")))
    if not is_instance(sample, "pandas", "DataFrame"):
        sample = by_input(sample, "sample")
    classifier = settings.get("tolerance") is None
    if is_by_name(sample):
        data = unpack([dict(sample)], settings)
        options |= dict.fromkeys(data.used)
        label = data.labels if label is None else label
        values, network = (
            data.samples,
            load_with(model, data.example, settings, classifier=classifier),
        )
    else:
        values = to_array(sample, "sample")
        network = load_with(model, values, settings, classifier=classifier)
        if values.size != (size := math.prod(network.input_shape)):
            raise InputError(
                f"sample: the array has the shape {values.shape}, but the network has {size} "
                "inputs. For several samples, use certify."
            )
    if np.size(radius := options.get("epsilon", 0)) != 1 or "," in str(radius):
        raise InputError("epsilon: give one radius. For several, use certify.")
    if isinstance(label, str):
        label = label if label == "predicted" else [label]
    elif label is not None and not (isinstance(label, list) and isinstance(label[0], str)):
        label = to_array(label, "label").reshape(1, -1)
    options |= {"sample": values, "label": label}
    try:
        return read_results(answer_one(Question(command, [network], options)))[0]
    except InputError as error:
        error.args = (str(error).replace('labels="predicted"', 'label="predicted"'),)
        raise


def load_named(
    model: "Model | Mapping[str, Model]", settings: Settings
) -> dict[str, _core.Network]:
    """The networks of a property. A lone one has an empty name."""
    models = model if isinstance(model, Mapping) else {"": model}
    if not models:
        raise InputError("model: the dict is empty.")
    name = settings.get("output_name") or ""
    return {key: load(each, output_name=name)._native for key, each in models.items()}


def verify_property(
    model: "Model | Mapping[str, Model]", vnnlib: File, **settings: Unpack[Settings]
) -> Result:
    """Decides a VNN-LIB property. Settings that describe samples or their region are refused.

    A property about several networks takes a dict, with a model for each name that it declares.
    """
    networks = load_named(model, settings)
    if not os.fspath(vnnlib):
        raise InputError("vnnlib: the name of the file is empty.")
    answer = _core.ask("property", make_request("verify", checked(settings), vnnlib), networks)
    return read_result(answer["record"], tuple(answer["shape"]))


def certify(
    model: Model,
    samples: Samples,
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
    own = {
        "labels": labels,
        "epsilon": epsilon,
        "targets": targets,
        "index": as_list(index),
        "shard": shard,
        "results": results,
        "jobs": jobs,
        "quiet": quiet,
    }
    with posed("verify", [model], samples, None, settings, own) as question:
        return read_certification(answer_all(question, client))
