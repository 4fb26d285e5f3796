"""Exports the large models that large.py measures, each with one photograph as its sample.

    large_models.py FOLDER [NAME...]

Needs torch, torchvision, timm and scikit-image, whose sample photographs are the images. Models
with random weights get their BatchNorm statistics from crops of those.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
import timm
import torch
import torchvision
from torch import nn
from torchvision.models.resnet import BasicBlock
from torchvision.transforms import v2

MEAN = (0.485, 0.456, 0.406)
STD = (0.229, 0.224, 0.225)


def photographs() -> list[torch.Tensor]:
    names = ("chelsea", "coffee", "astronaut", "rocket")
    return [torch.from_numpy(getattr(skimage.data, name)()).permute(2, 0, 1) for name in names]


def calibrate(model: nn.Module, size: int) -> None:
    for module in model.modules():
        if isinstance(module, nn.BatchNorm2d):
            module.momentum = None
    crop = v2.RandomResizedCrop(size)
    crops = torch.stack([crop(image) for image in photographs() for _ in range(16)])
    with torch.no_grad():
        model.train()(v2.functional.normalize(crops / 255, list(MEAN), list(STD)))


def resnet18_with_small_stem() -> nn.Module:
    model: nn.Module = torchvision.models.resnet18(num_classes=10)
    model.conv1 = nn.Conv2d(3, 64, 3, padding=1, bias=False)
    model.maxpool = nn.Identity()
    return model


def vgg16() -> nn.Module:
    features = torchvision.models.vgg16_bn().features
    return nn.Sequential(features, nn.Flatten(), nn.Linear(512, 10))


def tower(blocks: int) -> nn.Module:
    """Residual blocks of 32 channels, for the growth with pixels and with depth."""
    stem = [nn.Conv2d(3, 32, 3, padding=1, bias=False), nn.BatchNorm2d(32), nn.ReLU()]
    head = [nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(32, 10)]
    return nn.Sequential(*stem, *(BasicBlock(32, 32) for _ in range(blocks)), *head)


PRETRAINED = {"resnet18_224": "resnet18.a1_in1k", "resnet50_224": "resnet50.a1_in1k"}
RANDOM: dict[str, tuple[Callable[[], nn.Module], int]] = {
    "resnet18_32": (partial(torchvision.models.resnet18, num_classes=10), 32),
    "resnet18_stem3_32": (resnet18_with_small_stem, 32),
    "vgg16_32": (vgg16, 32),
    "tower": (partial(tower, 2), 32),
    "tower_wide": (partial(tower, 2), 101),
    "tower_deep": (partial(tower, 20), 32),
}


def export(name: str, folder: Path) -> None:
    torch.manual_seed(0)
    if name in PRETRAINED:
        model, size = timm.create_model(PRETRAINED[name], pretrained=True), 224
    else:
        build, size = RANDOM[name]
        calibrate(model := build(), size)
    image = v2.Compose([v2.Resize(size), v2.CenterCrop(size)])(photographs()[0])[None] / 255
    np.save(folder / f"{name}.npy", image.numpy())
    torch.onnx.export(model.eval(), (image,), folder / f"{name}.onnx", verbose=False)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[2:] or [*PRETRAINED, *RANDOM]:
        export(chosen, Path(sys.argv[1]))
