"""PyTorch's two ONNX exporters, behind one call."""

import importlib.util
import inspect
import io
import warnings
from typing import Any

import torch

from ._errors import InputError

# The newest that the tracing exporter of every supported PyTorch fully implements.
_TRACED_OPSET = 17


def has_script(module: Any) -> bool:
    return any(isinstance(part, torch.jit.ScriptModule) for part in module.modules())


def needs_tracing(module: Any) -> bool:
    """The exporter that is built on torch.export is PyTorch's default from 2.9 on. It needs
    onnxscript, and takes no TorchScript."""
    version = tuple(int(number) for number in torch.__version__.split(".")[:2])
    return version < (2, 9) or has_script(module) or not importlib.util.find_spec("onnxscript")


def to_onnx(module: Any, name: str, batch: Any, traces: bool) -> Any:
    """An onnx.ModelProto."""
    if importlib.util.find_spec("onnx") is None:
        raise ImportError("PyTorch's exporter needs onnx. Install it with: pip install onnx")
    try:
        return _trace(module, batch.clone()) if traces else _capture(module, batch.clone())
    except (RuntimeError, TypeError, ValueError) as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise InputError(
            f"{name} cannot be exported by PyTorch {torch.__version__}: {cause}"
        ) from error


def _capture(module: Any, batch: Any) -> Any:
    program = torch.onnx.export(module, (batch,), verbose=False)
    model = program.model_proto
    # These quote the user's source lines. Without them, an edited script can resume its results.
    graph = model.graph
    for part in (model, graph, *graph.node, *graph.input, *graph.output, *graph.value_info):
        del part.metadata_props[:]
    return model


def _trace(module: Any, batch: Any) -> Any:
    import onnx

    file = io.BytesIO()
    has_choice = "dynamo" in inspect.signature(torch.onnx.export).parameters
    choice = {"dynamo": False} if has_choice else {}
    with warnings.catch_warnings():
        # They are about the exporter's age, and about shapes, which are meant to be fixed.
        warnings.simplefilter("ignore")
        # The exporter's own tracer cannot call TorchScript.
        if has_script(module) and not isinstance(module, torch.jit.ScriptModule):
            module = torch.jit.trace(module, (batch,), check_trace=False)
        torch.onnx.export(module, (batch,), file, opset_version=_TRACED_OPSET, **choice)
    return onnx.load_model_from_string(file.getvalue())


def name_outputs(model: Any, names: list[str]) -> None:
    """Gives the model's outputs these names, which an exporter might refuse or already use."""
    graph = model.graph
    values = [*graph.input, *graph.initializer, *graph.value_info, *graph.output]
    lists = [tensors for node in graph.node for tensors in (node.input, node.output)]
    taken = {*names, *(value.name for value in values), *(n for each in lists for n in each)}

    def unused(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    moved = {name: unused(name) for name in names}
    for value in values:
        value.name = moved.get(value.name, value.name)
    for tensors in lists:
        tensors[:] = [moved.get(name, name) for name in tensors]
    for position, (output, name) in enumerate(zip(graph.output, names, strict=True)):
        own = unused(name) if name in names[:position] or not name else name
        graph.node.add(op_type="Identity", input=[output.name], output=[own])
        output.name = own
