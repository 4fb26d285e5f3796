"""Trains the example networks on Fashion-MNIST, and writes every data file in this folder.

Needs Debian's dataset-fashion-mnist, and torch and onnxscript from PyPI.
"""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

HERE = Path(__file__).parent
DATASET = Path("/usr/share/datasets/fashion-mnist")
SAMPLES = 100
RECORDED_SAMPLES = 10
EPOCHS = 4
BATCH = 128
# Training against an attack, with a penalty on the weights, leaves few unstable neurons.
ATTACK_RADIUS = 0.03
L1_PENALTY = 1e-4
# The penalty leaves unused weights near zero. They become zero.
SMALLEST_WEIGHT = 1e-3


class Residual(nn.Module):  # type: ignore[misc,unused-ignore]
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(channels, channels, 3, padding=1)
        self.second = nn.Conv2d(channels, channels, 3, padding=1)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(x + self.second(torch.relu(self.first(x))))


def dense() -> nn.Module:
    return nn.Sequential(
        nn.Flatten(), nn.Linear(784, 32), nn.ReLU(), nn.Linear(32, 32), nn.ReLU(), nn.Linear(32, 10)
    )


def conv() -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(1, 4, 4, stride=3),
        nn.ReLU(),
        nn.Conv2d(4, 8, 3, stride=2),
        nn.ReLU(),
        nn.Flatten(),
        nn.Linear(128, 32),
        nn.ReLU(),
        nn.Linear(32, 10),
    )


def residual() -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(1, 4, 4, stride=4), nn.ReLU(), Residual(4), nn.Flatten(), nn.Linear(196, 10)
    )


def read_split(split: str) -> tuple[Tensor, Tensor]:
    """The pixels, from 0 to 255, and the labels."""

    def read(name: str, header: int) -> Tensor:
        data = gzip.decompress((DATASET / f"{split}-{name}-ubyte.gz").read_bytes())
        return torch.tensor(np.frombuffer(data, np.uint8, offset=header))

    return read("images-idx3", 16).reshape(-1, 1, 28, 28), read("labels-idx1", 8).long()


def attack(network: nn.Module, images: Tensor, labels: Tensor) -> Tensor:
    """One step along the sign of the gradient."""
    images = images.clone().requires_grad_()
    (gradient,) = torch.autograd.grad(cross_entropy(network(images), labels), images)
    return (images.detach() + ATTACK_RADIUS * gradient.sign()).clamp(0, 1)


def train(build: Callable[[], nn.Module], images: Tensor, labels: Tensor) -> nn.Module:
    torch.manual_seed(0)
    network = build()
    optimiser = torch.optim.Adam(network.parameters())
    batches = [b for _ in range(EPOCHS) for b in torch.randperm(len(images)).split(BATCH)]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=len(batches))
    for batch in batches:
        loss = cross_entropy(network(attack(network, images[batch], labels[batch])), labels[batch])
        loss = loss + L1_PENALTY * sum(weights.abs().sum() for weights in network.parameters())
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        schedule.step()
    for weights in network.parameters():
        weights.data[weights.abs() < SMALLEST_WEIGHT] = 0
    return network.eval()


def export(network: nn.Module, example: Tensor, file: Path) -> None:
    program = torch.onnx.export(
        network, (example,), input_names=["image"], output_names=["logits"], verbose=False
    )
    assert program is not None
    # The exporter notes on each node the path of the source file that made it.
    for node in program.model.graph:
        node.metadata_props.clear()
    program.save(file, external_data=False)


def main() -> None:
    torch.set_num_threads(1)
    pixels, labels = read_split("train")
    test_pixels, test_labels = read_split("t10k")
    test_images = test_pixels / 255
    rows = torch.column_stack([test_labels, test_pixels.flatten(1)])[:SAMPLES]
    np.savetxt(HERE / "samples.csv", rows.numpy(), fmt="%d", delimiter=",")

    recorded = ["model,sample," + ",".join(f"logit_{k}" for k in range(10))]
    for build in (dense, conv, residual):
        name = build.__name__
        network = train(build, pixels / 255, labels)
        export(network, test_images[:1], HERE / f"{name}.onnx")
        with torch.no_grad():
            logits = network(test_images)
        print(f"{name}: test accuracy {(logits.argmax(1) == test_labels).float().mean():.1%}")
        for index, row in enumerate(logits[:RECORDED_SAMPLES].tolist()):
            recorded.append(f"{name},{index}," + ",".join(f"{value:.9g}" for value in row))
    (HERE / "pytorch_outputs.csv").write_text("\n".join(recorded) + "\n")


if __name__ == "__main__":
    main()
