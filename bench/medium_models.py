"""Trains networks like those that medium.py measures, and writes them with their samples.

    medium_models.py FOLDER [NAME...] [--epochs N]

Needs torch and torchvision, which downloads MNIST and Fashion-MNIST into FOLDER. The CNN is trained
for certification, on a mix of an attack and interval bounds (MTL-IBP, De Palma et al., 2024). The
ResNet is trained against a one-step attack, and the dense networks plainly.
"""

import argparse
import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torchvision import datasets

BATCH = 128
SAMPLES = 100
#: The radius grows from zero over this share of the steps.
WARM_UP = 0.5


def cnn7() -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs, stride in ((1, 32, 1), (32, 32, 1), (32, 64, 2), (64, 64, 1), (64, 64, 1)):
        layers += [nn.Conv2d(inputs, outputs, 3, stride, 1), nn.ReLU()]
    head = [nn.Flatten(), nn.Linear(64 * 14 * 14, 128), nn.ReLU(), nn.Linear(128, 10)]
    return nn.Sequential(*layers, *head)


class Block(nn.Module):  # type: ignore[misc]
    def __init__(self, inputs: int, stride: int) -> None:
        super().__init__()
        self.branch = nn.Sequential(
            nn.Conv2d(inputs, 64, 3, stride, 1),
            nn.BatchNorm2d(64),
            nn.ReLU(),
            nn.Conv2d(64, 64, 3, 1, 1),
            nn.BatchNorm2d(64),
        )
        self.skip = nn.Identity() if stride == 1 else nn.Conv2d(inputs, 64, 1, stride)

    def forward(self, values: Tensor) -> Tensor:
        total: Tensor = self.branch(values) + self.skip(values)
        return total


def resnet() -> nn.Sequential:
    stem = [nn.Conv2d(1, 32, 3, 2, 1), nn.BatchNorm2d(32), nn.ReLU()]
    blocks = [Block(32, 2), *(Block(64, stride) for stride in (1, 1, 1, 2, 1))]
    head = [nn.Flatten(), nn.Linear(64 * 4 * 4, 100), nn.ReLU(), nn.Linear(100, 10)]
    return nn.Sequential(*stem, *blocks, *head)


def dense(hidden: int) -> nn.Sequential:
    layers: list[nn.Module] = [nn.Flatten()]
    for inputs, outputs in itertools.pairwise([784, *[100] * hidden]):
        layers += [nn.Linear(inputs, outputs), nn.ReLU()]
    return nn.Sequential(*layers, nn.Linear(100, 10))


class Recipe(NamedTuple):
    build: Callable[[], nn.Sequential]
    data: str
    radius: float = 0
    #: The share of the logits that comes from interval bounds.
    certified_share: float = 0


RECIPES = {
    "fashion_cnn7": Recipe(cnn7, "fashion", 8 / 255, 0.05),
    "fashion_resnet": Recipe(resnet, "fashion", 8 / 255),
    "mnist_6_100": Recipe(partial(dense, 5), "mnist"),
    "mnist_9_100": Recipe(partial(dense, 8), "mnist"),
}
DATASETS = {"fashion": datasets.FashionMNIST, "mnist": datasets.MNIST}


def attack(model: nn.Module, lower: Tensor, upper: Tensor, labels: Tensor) -> Tensor:
    """One long step from a random point of the box."""
    start = torch.lerp(lower, upper, torch.rand_like(lower)).requires_grad_()
    (slopes,) = torch.autograd.grad(functional.cross_entropy(model(start), labels), start)
    return torch.clamp(start.detach() + 0.625 * (upper - lower) * slopes.sign(), lower, upper)


def worst_margins(model: nn.Sequential, lower: Tensor, upper: Tensor, labels: Tensor) -> Tensor:
    """Interval bounds on each logit less the label's."""
    *hidden, last = model
    for layer in hidden:
        if isinstance(layer, nn.Conv2d | nn.Linear):
            sizes = {
                "weight": layer.weight.abs(),
                "bias": layer.weight.new_zeros(len(layer.weight)),
            }
            middle = layer((lower + upper) / 2)
            spread = torch.func.functional_call(layer, sizes, (upper - lower) / 2)
            lower, upper = middle - spread, middle + spread
        else:
            lower, upper = layer(lower), layer(upper)
    assert isinstance(last, nn.Linear)
    weights = last.weight - last.weight[labels, None]
    terms = torch.maximum(weights * lower[:, None], weights * upper[:, None])
    return terms.sum(2) + last.bias - last.bias[labels, None]


def train(recipe: Recipe, images: Tensor, labels: Tensor, epochs: int) -> nn.Sequential:
    model = recipe.build()
    batches = [part for _ in range(epochs) for part in torch.randperm(len(images)).split(BATCH)]
    optimiser = torch.optim.Adam(model.parameters(), 1e-3)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, len(batches))
    for step, batch in enumerate(batches):
        radius = recipe.radius * min(1, step / (WARM_UP * len(batches)))
        x, y = images[batch], labels[batch]
        lower, upper = (x - radius).clamp(0, 1), (x + radius).clamp(0, 1)
        logits = model(attack(model, lower, upper, y) if radius > 0 else x)
        margins = logits - logits.gather(1, y[:, None])
        if recipe.certified_share > 0:
            margins = margins.lerp(worst_margins(model, lower, upper, y), recipe.certified_share)
        optimiser.zero_grad()
        torch.autograd.backward(functional.cross_entropy(margins, y))
        optimiser.step()
        schedule.step()
    return model.eval()


def export(name: str, folder: Path, epochs: int) -> None:
    torch.manual_seed(0)
    recipe = RECIPES[name]
    seen, unseen = (DATASETS[recipe.data](folder, part, download=True) for part in (True, False))
    model = train(recipe, seen.data[:, None] / 255, seen.targets, epochs)
    images, labels = unseen.data[:SAMPLES, None], unseen.targets[:SAMPLES]
    np.savez(folder / f"{recipe.data}_{SAMPLES}.npz", x=images.numpy(), y=labels.numpy())
    torch.onnx.export(model, (images[:1] / 255,), folder / f"{name}.onnx", verbose=False)
    right = int((model(images / 255).argmax(1) == labels).sum())
    print(f"{name} classifies {right} of {len(labels)} samples.")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--epochs", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(RECIPES):
        parser.error(f"no such network: {', '.join(sorted(unknown))}")
    for name in arguments.names or RECIPES:
        export(name, arguments.folder, arguments.epochs)


if __name__ == "__main__":
    main()
