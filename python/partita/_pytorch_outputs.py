"""The tensors in what a module returns: a tuple, a dict, a dataclass, or any nesting of those."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import torch


@dataclasses.dataclass
class Output:
    path: tuple[tuple[str, ...], ...]
    """For each level of the nesting, the ways to spell the step: a name first, then a position."""
    tensor: Any

    @property
    def name(self) -> str:
        return ".".join(spellings[0] for spellings in self.path)

    def is_named(self, name: str) -> bool:
        steps = name.split(".")
        return name == self.name or (
            len(steps) == len(self.path) and all(map(tuple.__contains__, self.path, steps))
        )


def outputs_of(returned: Any, path: tuple[tuple[str, ...], ...] = ()) -> list[Output]:
    """In order. What is neither a tensor nor holds any is left out."""
    if isinstance(returned, torch.Tensor):
        return [Output(path, returned)]
    return [
        output
        for spellings, part in _parts(returned)
        for output in outputs_of(part, (*path, spellings))
    ]


def _parts(value: Any) -> list[tuple[tuple[str, ...], Any]]:
    if isinstance(value, Mapping):
        return [((str(key),), part) for key, part in value.items()]
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        fields = list(value._fields)
    elif isinstance(value, tuple | list):
        return [((str(position),), part) for position, part in enumerate(value)]
    else:
        return []
    return [
        ((field, str(position)), getattr(value, field)) for position, field in enumerate(fields)
    ]


def describe(outputs: list[Output]) -> str:
    return ", ".join(f"{each.name!r} of shape {tuple(each.tensor.shape)}" for each in outputs)


class Selecting(torch.nn.Module):  # type: ignore[misc]
    """A module that returns some outputs of another as a flat tuple, which any exporter takes."""

    def __init__(self, module: Any, outputs: list[Output]) -> None:
        super().__init__()
        self.module = module
        self.paths = [output.path for output in outputs]
        self.training = False

    def forward(self, batch: Any) -> tuple[Any, ...]:
        outputs = outputs_of(self.module(batch))
        return tuple(output.tensor for output in outputs if output.path in self.paths)
