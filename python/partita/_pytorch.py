"""Finds how a PyTorch module takes a sample and what it returns, and exports it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ._errors import InputError
from ._pytorch_exporters import name_outputs, needs_tracing, to_onnx
from ._pytorch_outputs import Output, Selecting, describe, outputs_of
from ._pytorch_tracing import TraceGuard

# What a module raises for an input of the wrong shape. A scripted one wraps its own errors.
_MISFITS = (RuntimeError, ValueError, IndexError, AssertionError, torch.jit.Error)


@dataclass
class _Trial:
    """A run of the module on a ramp, which shows a change of order that a blank sample hides."""

    batch: Any
    ramp: Any
    returned: Any
    outputs: list[Output]


@dataclass
class Export:
    model: Any
    """An onnx.ModelProto."""
    not_a_classifier: str
    """The error for a classifier's question, if the outputs are not one row of scores."""
    _name: str
    _ramp: Any
    _expected: list[Output]

    def compare(self, evaluate: Callable[[list[float]], Sequence[float]]) -> None:
        """Refuses a trace that computes something else than the module, away from the example."""
        if not self._expected:
            return
        tensors = [output.tensor for output in self._expected]
        expected = torch.cat([each.detach().cpu().double().flatten() for each in tensors]).numpy()
        # A binary classifier's two probabilities may be read as the second alone.
        found = np.array(evaluate(self._ramp.flatten().tolist()))
        error = np.abs(found - expected[-len(found) :]).max()
        # Far above rounding, which is not in question, and below what a lost operation does.
        share = 0.01 if self._ramp.element_size() >= 4 else 0.25
        if error > share * max(np.abs(expected).max(), 0.1):
            raise InputError(
                f"{self._name} cannot be exported: its trace gives outputs that are off by "
                f"{error:.3g}. A trace misses randomness, and changes made in place through a view."
            )


def export(module: Any, example: NDArray[Any], output_name: str, classifier: bool) -> Export:
    """The module in evaluation mode. It is left as it was."""
    traces = needs_tracing(module)
    if traces:
        module = getattr(module, "_orig_mod", module)  # What torch.compile was given.
    name = getattr(module, "original_name", type(module).__name__)
    with _evaluating(module):
        trial = _batch_of_one(module, name, example, output_name, traces)
        is_bare = torch.is_tensor(trial.returned)
        chosen = trial.outputs
        # Any other name can only be that of a tensor within the export.
        is_inner = bool(output_name) and (
            is_bare or not any(o.is_named(output_name) for o in chosen)
        )
        objection = "" if is_inner else _objection_to_joining(name, chosen)
        if classifier and objection:
            raise InputError(objection)
        if classifier and not is_inner and len(chosen) == 1:
            _require_one_row(module, name, trial, chosen[0], example.shape)
        model = to_onnx(module if is_bare else Selecting(module, chosen), name, trial.batch, traces)
    if not is_bare:
        if is_inner and not any(output_name in node.output for node in model.graph.node):
            raise InputError(
                f"output_name: {name} has no output {output_name!r}. It returns {describe(chosen)}."
            )
        if not is_inner:
            name_outputs(model, [output_name or output.name for output in chosen])
    return Export(model, objection, name, trial.ramp, chosen if traces and not is_inner else [])


def _chosen(outputs: list[Output], output_name: str) -> list[Output]:
    """The output of this name, or else all."""
    named = [output for output in outputs if output.name == output_name]
    named += [output for output in outputs if output.is_named(output_name)]
    return named[:1] if output_name and named else outputs


def _objection_to_joining(name: str, outputs: list[Output]) -> str:
    if len(outputs) == 1 or all(output.tensor.numel() == 1 for output in outputs):
        return ""
    return (
        f"{name} returns {describe(outputs)}. Choose the scores with output_name, "
        f"as in output_name={outputs[0].name!r}."
    )


def _require_one_row(
    module: Any, name: str, trial: _Trial, scores: Output, shape: tuple[int, ...]
) -> None:
    if scores.tensor.squeeze().ndim > 1 or _scores_each_row(module, trial.batch, scores):
        raise InputError(
            f"{name} gives scores of shape {tuple(scores.tensor.shape)} for a sample of "
            f"shape {shape}, not one for each class. For several samples, use certify."
        )


def _scores_each_row(module: Any, batch: Any, scores: Output) -> bool:
    """With a single logit, the scores of several samples look like those of several classes."""
    if batch.ndim < 3 or batch.shape[1] == 1 or scores.tensor.numel() % batch.shape[1] != 0:
        return False
    try:
        with torch.no_grad():
            (of_row,) = _chosen(outputs_of(module(batch[:, :1].clone())), scores.name)
    except _MISFITS:
        return False
    return bool(of_row.tensor.numel() * batch.shape[1] == scores.tensor.numel())


@contextmanager
def _evaluating(module: Any) -> Iterator[None]:
    # A frozen module has no mode.
    modes = [(part, part.training) for part in module.modules() if hasattr(part, "training")]
    module.eval()
    try:
        yield
    finally:
        for part, training in modes:
            part.training = training


def _batch_of_one(
    module: Any, name: str, example: NDArray[Any], output_name: str, traces: bool
) -> _Trial:
    """A first axis of length 1 may be the batch or an image's only channel, so both are tried."""
    floating = (weights for weights in module.parameters() if weights.is_floating_point())
    weights = next(floating, torch.zeros(()))
    sample = torch.tensor(np.ascontiguousarray(example), dtype=weights.dtype, device=weights.device)
    may_be_batch = sample.ndim > 1 and len(sample) == 1
    fitting = []
    for batch in [sample] * may_be_batch + [sample[None]]:
        ramp = torch.linspace(0, 1, batch.numel()).reshape(batch.shape).to(batch)
        given = ramp.clone()  # The module may change it in place.
        guard = TraceGuard(module, given)
        try:
            with torch.no_grad(), guard if traces else nullcontext():
                returned = module(given)
        except _MISFITS as error:
            failure = str(error)
            continue
        guard.require_traceable(name)
        outputs = _chosen(outputs_of(returned), output_name)
        if not outputs:
            raise InputError(f"{name} returns no tensor, but {type(returned).__name__}.")
        if batch is not sample or len(outputs) > 1 or outputs[0].tensor.shape[:1] in ((), (1,)):
            fitting.append(_Trial(batch, ramp, returned, outputs))
    if not fitting:
        raise InputError(f"{name} cannot run on a sample of shape {example.shape}: {failure}")
    if any(map(_disagree, fitting[0].outputs, fitting[-1].outputs)):
        raise InputError(
            f"{name} gives other scores if the first axis of {example.shape} is the batch than if "
            f"it is a channel. Use the shape {example.shape[1:]} or {(1, *example.shape)}."
        )
    return fitting[0]


def _disagree(one: Output, other: Output) -> bool:
    # Another order of the values moves the scores far more than another order of summation does.
    return one.tensor.shape == other.tensor.shape and not torch.allclose(
        one.tensor, other.tensor, rtol=1e-3, atol=1e-5, equal_nan=True
    )
