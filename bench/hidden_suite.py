"""Trains a network to hide counterexamples, and writes a suite for competition.py. Needs PyTorch.

    hidden_suite.py FOLDER

The recipe is SoundnessBench's (Zhou et al., 2024), at a size for a processor: each sample is
trained to resist gradient attacks, but to be wrong at one point near a corner of its box. Each
property asks for a margin that is reached near that point, and that an ordinary attack misses.
"""

import sys
from collections import deque
from pathlib import Path

import torch
from torch import Tensor, nn

SAMPLES = 20
EPSILON = 0.2
EPOCHS = 1500
# The attacks of this many epochs are trained on together, so that none is forgotten.
WINDOW = 60
# The hidden points are wrong by only this much.
DEPTH = 0.01
# A property's threshold is this far from both the hidden margin and the attack's, at least.
CLEARANCE = 0.005


def convolutional() -> nn.Module:
    return nn.Sequential(
        *(nn.Conv2d(3, 10, 3), nn.ReLU(), nn.Flatten()),
        *(nn.Linear(90, 200), nn.ReLU(), nn.Linear(200, 100), nn.ReLU()),
        *(nn.Linear(100, 20), nn.ReLU(), nn.Linear(20, 2)),
    )


def margins(network: nn.Module, points: Tensor, labels: Tensor) -> Tensor:
    """Above zero where a point is wrong. The points are copies of the samples, in their order."""
    scores: Tensor = network(points)
    signs = (1 - 2 * labels).repeat(len(points) // len(labels))
    return signs * (scores[:, 1] - scores[:, 0])


def climb(
    network: nn.Module, centres: Tensor, labels: Tensor, points: Tensor, steps: int, size: float
) -> Tensor:
    centres = centres.repeat(len(points) // len(centres), 1, 1, 1)
    for step in range(steps):
        points = points.detach().requires_grad_()
        (slope,) = torch.autograd.grad(margins(network, points, labels).sum(), points)
        points = points + EPSILON * size * (1 - step / steps) * slope.sign()
        points = points.clamp(centres - EPSILON, centres + EPSILON)
    return points.detach()


def attack(network: nn.Module, centres: Tensor, labels: Tensor, starts: int, steps: int) -> Tensor:
    points = centres.repeat(starts, 1, 1, 1)
    points += EPSILON * (2 * torch.rand_like(points) - 1)
    return climb(network, centres, labels, points, steps, size=0.5)


def train(centres: Tensor, labels: Tensor, hidden: Tensor) -> nn.Module:
    network = convolutional()
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, total_steps=EPOCHS)
    window: deque[Tensor] = deque(maxlen=WINDOW)
    for _ in range(EPOCHS):
        window.append(attack(network, centres, labels, starts=4, steps=15))
        resisting = nn.functional.softplus(margins(network, torch.cat(list(window)), labels))
        hiding = (DEPTH - margins(network, hidden, labels)).relu()
        optimiser.zero_grad()
        torch.autograd.backward(resisting.mean() + hiding.mean())
        optimiser.step()
        schedule.step()
    return network


def property_of(centre: Tensor, label: int, threshold: float) -> str:
    lines = [f"(declare-const X_{i} Real)" for i in range(centre.numel())]
    lines += ["(declare-const Y_0 Real)", "(declare-const Y_1 Real)"]
    for i, value in enumerate(centre.flatten().tolist()):
        lines.append(f"(assert (>= X_{i} {value - EPSILON:.9f}))")
        lines.append(f"(assert (<= X_{i} {value + EPSILON:.9f}))")
    lines.append(f"(assert (>= Y_{1 - label} (+ Y_{label} {threshold:.9f})))")
    return "\n".join(lines) + "\n"


def main(folder: Path) -> None:
    torch.manual_seed(0)
    centres = 2 * torch.rand(SAMPLES, 3, 5, 5) - 1
    labels = torch.arange(SAMPLES) % 2
    corners = torch.randn_like(centres).sign()
    hidden = centres + EPSILON * corners * (0.98 + 0.01 * torch.rand_like(centres))
    network = train(centres, labels, hidden)
    peaks = margins(network, climb(network, centres, labels, hidden, 500, size=0.05), labels)
    attacked = margins(network, attack(network, centres, labels, starts=100, steps=50), labels)
    found = attacked.view(-1, SAMPLES).amax(0)

    folder.mkdir(parents=True, exist_ok=True)
    torch.onnx.export(network, (centres[:1],), folder / "hidden.onnx", dynamo=False)
    instances, expected = "", "model,property,expected\n"
    for k in range(SAMPLES):
        if peaks[k] - found[k] > 2 * CLEARANCE:
            threshold = (peaks[k] + found[k]).item() / 2
            (folder / f"{k}.vnnlib").write_text(property_of(centres[k], int(labels[k]), threshold))
            instances += f"hidden.onnx,{k}.vnnlib,60\n"
            expected += f"hidden.onnx,{k}.vnnlib,violated\n"
    (folder / "instances.csv").write_text(instances)
    (folder / "expected.csv").write_text(expected)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
