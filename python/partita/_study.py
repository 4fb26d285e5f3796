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
from ._data import Data, listed_names, unpack
from ._errors import InputError
from ._names import ends_by_input, is_by_name, loosely
from ._network import Array, File, Model, Network, load, load_module
from ._run import Question, check_order, start_run
from ._settings import Settings, checked

if TYPE_CHECKING:
    import distributed

#: A VNN-LIB file, the low and the high corner of a box, or the two ends of each input by name.
Region: TypeAlias = "File | tuple[Array, Array] | Mapping[str, tuple[float, float]]"


def load_with(
    model: Model, sample: NDArray[Any] | None, settings: Settings, *, classifier: bool
) -> Network:
    """A module takes its input's shape from the sample, in PyTorch's order of axes."""
    if is_instance(model, "torch.nn", "Module"):
        if sample is not None and settings.get("layout") == "hwc" and sample.ndim >= 3:
            sample = np.moveaxis(sample, -1, -3)
        name = settings.get("output_name")
        return load_module(model, sample, name, classifier=classifier)
    network = load(model, output_name=settings.get("output_name") or "")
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


def _corners(region: Any) -> tuple[list[str], list[NDArray[Any]]]:
    """The two corners of a box, if it is one, and the names of their inputs if they have any."""
    if region is None or isinstance(region, str | os.PathLike):
        return [], []
    corners = list(ends_by_input(region, "region"))
    if len(corners) != 2:
        raise InputError("region: give a VNN-LIB file, or two arrays: low ends and high ends.")
    names = []
    if any(map(is_by_name, corners)):
        if not all(map(is_by_name, corners)) or set(corners[0].keys()) != set(corners[1].keys()):
            raise InputError("region: the two corners name different inputs.")
        names = list(corners[0].keys())
        corners = [[corner[name] for name in names] for corner in corners]
    return [*map(str, names)], [to_array(corner, "region").astype(float) for corner in corners]


def _in_order_of(network: Network, names: list[str], region: Any, settings: Settings) -> list[str]:
    """A region's names, as the model or else `columns` orders them. The program checks the rest."""
    for order in (network.input_names, listed_names(settings.get("columns"))):
        places = {loosely(name): place for place, name in enumerate(order)}
        if sorted(places) == sorted(map(loosely, names)):
            return sorted(names, key=lambda name: places[loosely(name)])
    if settings.get("columns") is not None:
        raise InputError(f"region: it names {names}, which are not the columns.")
    # A table's columns have an order, and a dict's keys have none.
    is_dict = isinstance(region, Mapping) or isinstance(region[0], Mapping)
    if (
        is_dict
        and len(names) > 1
        and not {*map(loosely, names)} & {*map(loosely, network.input_names)}
    ):
        raise InputError(
            f"region: it names the inputs {names}, but the model does not say which is which. Give "
            "their order with columns."
        )
    return names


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
    names, corners = _corners(region)
    data = Data(None, next(iter(corners), None)) if samples is None else unpack(samples, settings)
    if data.is_shuffled:
        for name in ("labels", "targets", "index", "shard", "results"):
            if own.get(name) is not None and str(own[name]) != "predicted":
                raise InputError(
                    f"{name}: the loader shuffles, so a sample has no fixed number. Give it "
                    "shuffle=False."
                )
    networks = [load_with(each, data.example, settings, classifier=classifier) for each in models]
    if names:
        options["columns"] = _in_order_of(networks[0], names, region, settings)
        corners = [corner[[names.index(name) for name in options["columns"]]] for corner in corners]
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
    with closing(start_run(question)) as run:
        if client is None:
            run.run_locally()
        else:
            _cluster.spread(run, client, question)
        run.end()
    return run
