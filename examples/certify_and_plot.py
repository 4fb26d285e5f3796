"""Certifies a classifier of Fashion-MNIST, and plots a counterexample.

    certify_and_plot.py PICTURE.png [MODEL.onnx]

Without a model it trains a tiny one, which needs PyTorch.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import partita
from matplotlib import pyplot

rows = np.loadtxt(Path(__file__).parents[1] / "models" / "samples.csv", delimiter=",")
images = (rows[:, 1:] / 255).astype(np.float32).reshape(-1, 1, 28, 28)
labels = rows[:, 0].astype(np.int64)


def train() -> Any:
    import torch
    from torch import nn

    torch.manual_seed(0)
    model = nn.Sequential(nn.Flatten(), nn.Linear(784, 16), nn.ReLU(), nn.Linear(16, 10))
    optimiser = torch.optim.Adam(model.parameters(), lr=3e-3)
    for _ in range(150):
        optimiser.zero_grad()
        outputs = model(torch.tensor(images[20:]))
        nn.functional.cross_entropy(outputs, torch.tensor(labels[20:])).backward()
        optimiser.step()
    return model


model = sys.argv[2] if len(sys.argv) > 2 else train()
run = partita.certify(
    model, images[:20], labels[:20], epsilon=[0.01, 0.05], clip=(0, 1), timeout=20
)
print(run)

found = next(result for result in run.results if result.status == "violated")
assert found.witness is not None
original, witness = images[found.index, 0], found.witness[0, 0]
figure, axes = pyplot.subplots(1, 3, figsize=(7, 2.6), layout="constrained")
panels = {
    f"class {found.label}": original,
    f"class {found.target} wins": witness,
    f"difference, at most {found.epsilon}": witness - original,
}
for axis, (title, picture) in zip(axes, panels.items(), strict=True):
    axis.imshow(picture, cmap="gray")
    axis.set(title=title, xticks=[], yticks=[])
figure.savefig(sys.argv[1])
