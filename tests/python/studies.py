"""The program's test networks, as Python takes them."""

import os
from types import SimpleNamespace

import numpy as np
from program import MODELS, ROOT, hard_study, workers

# For other interpreters, which do not read pytest's settings.
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "build" / "site-packages")}

_rows = np.loadtxt(MODELS / "samples.csv", delimiter=",", dtype=np.uint8)
PIXELS, LABELS = _rows[:, 1:].reshape(-1, 1, 28, 28), _rows[:, 0]
BYTES = {"divide_by": 255, "clip": (0, 1)}


def hard_arrays(folder, leads):
    """A model, samples and labels, to be asked about at a radius of 2."""
    model, _, file, *_ = hard_study(folder, leads)
    rows = np.loadtxt(file, delimiter=",", ndmin=2)
    return model, rows[:, 1:], rows[:, 0]


def forks(pid):
    """The workers of a Python process. Its host forks for each call, and the call for each job."""
    family = [pid]
    for _ in ("host", "call", "worker"):
        family = [child for each in family for child in workers(SimpleNamespace(pid=each))]
    return family
