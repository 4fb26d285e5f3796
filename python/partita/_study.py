"""What the questions about many samples share: their models and data, and the run."""

import math
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import is_instance, to_array
from ._core import InputError
from ._data import Data, unpack
from ._network import Array, File, Model, Network, load_for, load_module
from ._notices import warn
from ._run import Question, check_order, start_run
from ._settings import Settings, checked

if TYPE_CHECKING:
    import distributed

#: A VNN-LIB file, or the low and the high corner of a box, as the model takes them.
Region: TypeAlias = "File | tuple[Array, Array]"


def load_with(
    model: Model, sample: NDArray[Any] | None, settings: Settings, *, classifier: bool
) -> Network:
    """A module takes its input's shape from the sample, in PyTorch's order of axes."""
    if is_instance(model, "torch.nn", "Module"):
        if sample is not None and settings.get("layout") == "hwc" and sample.ndim >= 3:
            sample = np.moveaxis(sample, -1, -3)
        name = settings.get("output_name")
        return load_module(model, sample, name, classifier=classifier, drops_tail=classifier)
    network = load_for(model, None, settings.get("output_name") or "", drops_tail=classifier)
    if classifier and network._not_a_classifier:
        raise InputError(network._not_a_classifier)
    return network


def as_list(indices: str | int | Iterable[int] | None) -> str | int | list[int] | None:
    return indices if isinstance(indices, str | int | np.integer | None) else list(indices)


def _own_labels(data: Data, network: Network, settings: Settings) -> dict[str, Any]:
    """A data set's numbers are the model's classes, which its own names only put words to."""
    count = max(network.output_size, 2)
    names = data.classes
    if settings.get("classes") is not None or not len(names) == len(set(names)) == count:
        return {"labels": data.labels}
    if data.labels is None or np.size(data.labels) != len(data.labels):
        return {"labels": data.labels}
    if not set(numbers := np.ravel(data.labels).tolist()) <= set(range(count)):
        return {"labels": data.labels}
    if any(not name or name != name.strip() for name in names):
        return {"labels": data.labels}
    return {"labels": [names[int(number)] for number in numbers], "classes": names}


def _box_text(lower: NDArray[Any], upper: NDArray[Any], network: Network) -> str:
    size = math.prod(network.input_shape)
    if lower.size != size or upper.shape != lower.shape:
        raise InputError(
            f"region: the corners have the shapes {lower.shape} and {upper.shape}, but the "
            f"network has {size} inputs."
        )
    lines = []
    for index, ends in enumerate(zip(lower.ravel().tolist(), upper.ravel().tolist(), strict=True)):
        if not -math.inf < ends[0] <= ends[1] < math.inf:
            raise InputError(f"region: input {index} runs from {ends[0]} to {ends[1]}.")
        lines.append(f"(declare-const X_{index} Real)")
        lines.append(f"(assert (>= X_{index} {ends[0]!r}))\n(assert (<= X_{index} {ends[1]!r}))")
    return "\n".join(lines) + "\n"


@contextmanager
def posed(
    command: str,
    models: list[Model],
    samples: Any,
    region: "Region | None",
    settings: Settings,
    own: Mapping[str, Any],
) -> Iterator[Question]:
    """The question, with its models loaded. `own` has the arguments that are no settings."""
    options = {**checked(settings), **own}
    if (samples is None) == (region is None):
        raise InputError("give samples, or a region in their place.")
    classifier = (
        settings.get("tolerance") is None
        and len(models) == 1
        and command in ("verify", "audit")
        and own.get("problem") != "range"
        and all(own.get(name) is None for name in ("increasing", "decreasing", "outputs"))
    )
    corners = []
    if region is not None and not isinstance(region, str | os.PathLike):
        corners = [to_array(corner, "region").astype(float) for corner in region]
        if len(corners) != 2:
            raise InputError("region: give a VNN-LIB file, or two arrays: low ends and high ends.")
    data = Data(None, next(iter(corners), None)) if samples is None else unpack(samples, settings)
    networks = [load_with(each, data.example, settings, classifier=classifier) for each in models]
    options |= {"samples": data.samples, "names": data.names} | dict.fromkeys(data.used)
    if classifier and options.get("labels") is None:
        options |= _own_labels(data, networks[0], settings)
    question = Question(command, networks, options)
    with ExitStack() as stack:
        if corners:
            check_order("region", corners[0], question)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="partita-"))
            question.region = Path(folder, "region.vnnlib")
            question.region.write_text(_box_text(corners[0], corners[1], networks[0]))
        elif isinstance(region, str | os.PathLike):
            question.region = region
        yield question


def answer_all(question: Question, client: "distributed.Client | None") -> _core.HeldRun:
    """The closed run."""
    if question.options.get("results") is not None:
        for network in question.networks:
            network._contents()  # The results file names a model by the hashes of its files.
    if client is not None:
        from . import _cluster

        if question.options.get("jobs") is not None:
            raise InputError("jobs cannot be used with a client, which runs a query a thread.")
        question.options = {**question.options, "jobs": _cluster.thread_count(client)}
    run, notices = start_run(question)
    with closing(run):
        warn(notices)
        if client is None:
            run.run_locally(lambda: False)
        else:
            _cluster.spread(run, client, question)
    return run
