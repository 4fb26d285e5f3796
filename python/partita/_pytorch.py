"""Exports a PyTorch module to ONNX."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ._core import InputError


def export(module: Any, example: NDArray[Any]) -> Any:
    """The module in evaluation mode, as an onnx.ModelProto. The module is left as it was."""
    if importlib.util.find_spec("onnxscript") is None:
        raise ImportError("PyTorch's exporter is missing. Install it with: pip install onnxscript")
    with _evaluating(module):
        program = torch.onnx.export(module, (_batch_of_one(module, example),), verbose=False)
    assert program is not None
    model = program.model_proto
    # These quote the user's source lines. Without them, an edited script can resume its results.
    graph = model.graph
    for part in (model, graph, *graph.node, *graph.input, *graph.output, *graph.value_info):
        del part.metadata_props[:]
    return model


def classifier_example(module: Any, sample: NDArray[Any], layout: str | None) -> NDArray[Any]:
    """The sample in PyTorch's order, if the module gives it one row of scores."""
    if layout == "hwc" and sample.ndim >= 3:
        sample = np.moveaxis(sample, -1, -3)
    with _evaluating(module):
        batch = _batch_of_one(module, sample)
        outputs = module(batch)
        is_several = torch.is_tensor(outputs) and (
            outputs.squeeze().ndim > 1 or _scores_each_row(module, batch, outputs)
        )
    if is_several:
        raise InputError(
            f"{type(module).__name__} gives scores of shape {tuple(outputs.shape)} for a sample of "
            f"shape {sample.shape}, not one for each class. For several samples, use certify."
        )
    return sample


def _scores_each_row(module: Any, batch: Any, outputs: Any) -> bool:
    """With a single logit, the scores of several samples look like those of several classes."""
    if batch.ndim < 3 or batch.shape[1] == 1:
        return False
    try:
        return bool(module(batch[:, :1]).numel() * batch.shape[1] == outputs.numel())
    except (RuntimeError, ValueError, IndexError):
        return False


@contextmanager
def _evaluating(module: Any) -> Iterator[None]:
    modes = [(part, part.training) for part in module.modules()]
    module.eval()
    try:
        yield
    finally:
        for part, training in modes:
            part.training = training


def _batch_of_one(module: Any, example: NDArray[Any]) -> Any:
    """A first axis of length 1 may be the batch or an image's only channel, so both are tried."""
    weights = next(module.parameters(), torch.zeros(()))
    sample = torch.tensor(np.ascontiguousarray(example), dtype=weights.dtype, device=weights.device)
    may_be_batch = sample.ndim > 1 and len(sample) == 1
    fitting = []
    for batch in [sample] * may_be_batch + [sample[None]]:
        # A ramp shows a change of order that a blank example would hide.
        ramp = torch.linspace(0, 1, batch.numel()).reshape(batch.shape).to(batch)
        try:
            with torch.no_grad():
                outputs = module(ramp)
        except (RuntimeError, ValueError, IndexError) as error:
            failure = error
            continue
        if batch is not sample or not torch.is_tensor(outputs) or outputs.shape[:1] in ((), (1,)):
            fitting.append((batch, outputs))
    name = type(module).__name__
    if not fitting:
        raise InputError(f"{name} cannot run on a sample of shape {example.shape}: {failure}")
    if _disagree(fitting[0][1], fitting[-1][1]):
        raise InputError(
            f"{name} gives other scores if the first axis of {example.shape} is the batch than if "
            f"it is a channel. Use the shape {example.shape[1:]} or {(1, *example.shape)}."
        )
    return fitting[0][0]


def _disagree(one: Any, other: Any) -> bool:
    return (
        torch.is_tensor(one)
        and one.shape == other.shape
        and not torch.allclose(one, other, rtol=1e-3, atol=1e-5, equal_nan=True)
    )
