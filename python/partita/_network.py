"""Models, from files or from memory."""

import hashlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from . import _core
from ._arrays import is_instance, to_array
from ._errors import InputError

if TYPE_CHECKING:
    import onnx
    import torch

File: TypeAlias = str | os.PathLike[str]
Array: TypeAlias = "ArrayLike | torch.Tensor"
Model: TypeAlias = "Network | File | onnx.ModelProto | torch.nn.Module"


class Network:
    """A model as `load` read it. It never changes, and threads may share it."""

    def __init__(self, file: Path, output_name: str) -> None:
        self._native = _core.Network(_core.file_name(file.absolute()), output_name)
        self._output_name = output_name
        self._files = [Path(os.fsdecode(name)) for name in self._native.files]
        self._hashes = [_hash(each.read_bytes()) for each in self._files if each.is_file()]
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        # Why a classifier's question cannot be asked of it, if it cannot.
        self._not_a_classifier = ""

    @property
    def input_shape(self) -> tuple[int, ...]:
        """The shape of a witness: that of the model's input, or flat if it has several."""
        return tuple(self._native.input_shape)

    @property
    def output_size(self) -> int:
        return self._native.output_size

    @property
    def input_names(self) -> tuple[str, ...]:
        """The names of the input tensors, in the order in which their values make up a sample."""
        return tuple(self._native.input_names)

    @property
    def class_labels(self) -> tuple[str, ...]:
        """The label of each class, if the file stores them, as scikit-learn's do."""
        return tuple(self._native.class_labels)

    def __repr__(self) -> str:
        try:
            sizes = f"{self.input_shape} to {self.output_size}"
        except InputError:
            sizes = "of the shape that a property gives it"
        return f"<partita.Network {self._files[0].name!r}: {sizes}>"

    @classmethod
    def _from_contents(cls, contents: Mapping[str, bytes], output_name: str) -> "Network":
        """From the model file and then its side files, by name. They last as long as it does."""
        folder = tempfile.TemporaryDirectory(prefix="partita-")
        files = [Path(folder.name, name) for name in contents]
        for file, content in zip(files, contents.values(), strict=True):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        try:
            network = cls(files[0], output_name)
        except InputError as error:
            folder.cleanup()
            raise InputError(str(error).replace(folder.name + os.sep, "")) from None
        network._folder = folder
        return network

    def _contents(self) -> dict[str, bytes]:
        """What `_from_contents` takes. A file that has been replaced is another model."""
        contents = [file.read_bytes() for file in self._files if file.is_file()]
        if len(contents) < len(self._files) or list(map(_hash, contents)) != self._hashes:
            raise InputError(
                f"{self._files[0]}: the model's files are not as they were loaded. Load it again."
            )
        names = [str(file.relative_to(self._files[0].parent)) for file in self._files]
        return dict(zip(names, contents, strict=True))


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def load(model: Model, example: "Array | None" = None, *, output_name: str = "") -> Network:
    """Reads an ONNX file, an onnx model or a PyTorch module.

    A module is exported in evaluation mode, for which it needs one sample as `example`.
    `output_name` is the tensor to treat as the output. Among those that a module returns, it is a
    key, a field's name or a position, with dots between the levels.
    """
    if isinstance(model, Network):
        if output_name not in ("", model._output_name):
            raise InputError("output_name cannot be changed once a network is loaded.")
        return model
    if is_instance(model, "torch.nn", "Module"):
        return load_module(model, example, output_name, classifier=False)
    if isinstance(model, str | os.PathLike):
        return Network(Path(model), output_name)
    if is_instance(model, "onnx", "ModelProto"):
        return _from_onnx(model, output_name)
    raise TypeError(
        f"the model must be a path, an onnx.ModelProto or a torch.nn.Module, not {type(model)}"
    )


def load_module(
    module: Any,
    example: "Array | None",
    output_name: str | None,
    *,
    classifier: bool,
) -> Network:
    """As a `classifier`, the module must give the example one score for each class."""
    from . import _pytorch

    if example is None:
        raise InputError("a module is exported by running it: use partita.load(module, sample).")
    output_name = "" if output_name is None else str(output_name)  # A position may be a number.
    export = _pytorch.export(module, to_array(example, "example"), output_name, classifier)
    network = _from_onnx(export.model, output_name)
    export.compare(network._native.evaluate)
    network._not_a_classifier = export.not_a_classifier
    return network


def _from_onnx(model: Any, output_name: str) -> Network:
    return Network._from_contents({"model.onnx": model.SerializeToString()}, output_name)
