"""Finds where a module's Python code reads values that depend on its input.

A trace records one run. It would keep the example's branch, or number, for every input.
"""

from collections.abc import Callable, Iterator
from typing import Any

import torch

from ._errors import InputError
from ._pytorch_exporters import has_script
from ._pytorch_outputs import outputs_of

# These hand a tensor's values to Python, or hide them from the trace.
_READERS = {"__array__", "__bool__", "__complex__", "__contains__", "__dlpack__", "__float__"}
_READERS |= {"__index__", "__int__", "allclose", "data", "equal", "is_nonzero", "item", "numpy"}
_READERS |= {"tolist"}
# These put them into a shape, which Python can read.
_READERS |= {"argwhere", "bincount", "masked_select", "nonzero", "unique", "unique_consecutive"}


class TraceGuard(torch.overrides.TorchFunctionMode):  # type: ignore[misc]
    """Watches a run of the module on `batch`. Tensors are told by their storage, for views."""

    def __init__(self, module: Any, batch: Any) -> None:
        super().__init__()
        # What TorchScript computes is not seen, so beside it any tensor but a weight may vary.
        self._weights = [*module.parameters(), *module.buffers()] if has_script(module) else None
        # Holding the tensors keeps their addresses from being used again.
        self._varying = {_storage(batch): batch}
        self._reader = ""

    def require_traceable(self, name: str) -> None:
        if self._reader:
            raise InputError(
                f"{name} cannot be exported: it reads values that depend on its input in Python "
                f"(by {self._reader}), as an `if` on a tensor does. An export would keep those of "
                "the example for every input."
            )

    def __torch_function__(
        self, function: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        result = function(*args, **(kwargs or {}))
        if any(self._varying_in((args, kwargs))):
            name = getattr(function, "__name__", "")
            if name == "__get__":
                name = getattr(function.__self__, "__name__", "")  # type: ignore[attr-defined]
            is_masked = name == "__getitem__" and any(self._varying_in(args[1:]))
            if name in _READERS or is_masked or (name == "where" and isinstance(result, tuple)):
                self._reader = self._reader or name
            for output in outputs_of(args[0] if name == "__setitem__" else result):
                self._varying[_storage(output.tensor)] = output.tensor
        return result

    def _varying_in(self, values: Any) -> Iterator[bool]:
        for output in outputs_of(values):
            if self._weights is None:
                yield _storage(output.tensor) in self._varying
            else:
                yield not any(output.tensor is weights for weights in self._weights)


def _storage(tensor: Any) -> int:
    has_values = tensor.layout == torch.strided and tensor.numel() > 0
    return int(tensor.untyped_storage().data_ptr()) if has_values else id(tensor)
