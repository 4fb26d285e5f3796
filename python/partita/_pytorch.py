"""Exports a PyTorch module to ONNX."""

import importlib.util
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ._core import InputError


def export(module: Any, example: NDArray[Any]) -> Any:
    """The module in evaluation mode, as an onnx.ModelProto. The module is left as it was."""
    if importlib.util.find_spec("onnxscript") is None:
        raise ImportError("PyTorch's exporter is missing. Install it with: pip install onnxscript")
    modes = [(part, part.training) for part in module.modules()]
    module.eval()
    try:
        program = torch.onnx.export(module, (_batch_of_one(module, example),), verbose=False)
    finally:
        for part, training in modes:
            part.training = training
    assert program is not None
    model = program.model_proto
    # These quote the user's source lines. Without them, an edited script can resume its results.
    graph = model.graph
    for part in (model, graph, *graph.node, *graph.input, *graph.output, *graph.value_info):
        del part.metadata_props[:]
    return model


def _batch_of_one(module: Any, example: NDArray[Any]) -> Any:
    """A first axis of length 1 may be the batch or an image's only channel, so both are tried."""
    weights = next(module.parameters(), torch.zeros(()))
    sample = torch.tensor(np.ascontiguousarray(example), dtype=weights.dtype, device=weights.device)
    may_be_batch = sample.ndim > 1 and len(sample) == 1
    for batch in [sample] * may_be_batch + [sample[None]]:
        try:
            with torch.no_grad():
                outputs = module(batch)
        except (RuntimeError, ValueError, IndexError) as error:
            failure = error
            continue
        if batch is not sample or not torch.is_tensor(outputs) or outputs.shape[:1] in ((), (1,)):
            return batch
    raise InputError(
        f"{type(module).__name__} cannot run on a sample of shape {example.shape}: {failure}"
    ) from failure
