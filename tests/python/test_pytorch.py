"""Modules and tensors. `./dev torch` runs these."""

import subprocess
import sys

import numpy as np
import partita
import pytest
from program import ROOT
from studies import ENVIRONMENT

torch = pytest.importorskip("torch", reason="needs PyTorch: run ./dev torch")
nn = torch.nn


def small_network():
    torch.manual_seed(0)
    layers = nn.Conv2d(1, 2, 3), nn.BatchNorm2d(2), nn.ReLU(), nn.Dropout(), nn.Flatten()
    return nn.Sequential(*layers, nn.Linear(8, 3))


@pytest.mark.parametrize("shape", [(1, 4, 4), (1, 1, 4, 4)])
def test_a_module_is_verified_as_it_evaluates_and_keeps_its_modes(shape):
    module = small_network()
    module[3].eval()
    sample = torch.rand(shape, requires_grad=True)
    result = partita.find_adversary(module, sample, torch.tensor(0), epsilon=0.1, target=1)
    assert [part.training for part in module] == [True, True, True, False, True, True]
    assert module[1].num_batches_tracked == 0
    scores = module.eval()(torch.tensor(result.witness))[0]
    assert result.status == "optimal"
    assert result.lower == pytest.approx((scores[1] - scores[0]).item(), abs=1e-5)


def test_a_data_set_is_certified_and_a_second_export_resumes_its_results(tmp_path):
    module, file = small_network().eval(), tmp_path / "run.jsonl"
    images, labels = torch.rand(6, 1, 4, 4), torch.arange(6) % 3
    dataset = torch.utils.data.TensorDataset(images, labels)
    run = partita.certify(module, dataset, epsilon=0.001, results=file)
    assert run.clean_accuracy == np.mean((module(images).argmax(1) == labels).numpy())
    before = file.read_bytes()
    partita.certify(module, images, labels, epsilon=0.001, results=file)
    assert file.read_bytes() == before


def test_a_module_that_cannot_be_used_is_refused_with_the_cause():
    with pytest.raises(partita.InputError, match=r"load\(module, sample\)"):
        partita.load(small_network())
    with pytest.raises(partita.InputError, match=r"cannot run on a sample of shape \(5,\)"):
        partita.load(small_network(), torch.rand(5))
    with pytest.raises(partita.InputError, match="Tanh"):
        partita.load(nn.Sequential(nn.Tanh(), nn.Linear(2, 2)), torch.rand(2).bfloat16())


@pytest.mark.parametrize("scores", [1, 3])
def test_a_batch_is_not_taken_for_one_large_sample(scores):
    with pytest.raises(partita.InputError, match="use certify"):
        partita.verify(nn.Linear(4, scores), torch.rand(5, 4), epsilon=0.1)


def test_a_module_that_flattens_gets_hwc_samples_channel_by_channel():
    torch.manual_seed(0)
    module, image = nn.Sequential(nn.Flatten(), nn.Linear(75, 2)), torch.rand(1, 3, 5, 5)
    pixels = image.permute(0, 2, 3, 1)
    result = partita.find_adversary(module, pixels, 0, epsilon=0, target=1, layout="hwc")
    scores = module(image)[0]
    assert result.lower == pytest.approx((scores[1] - scores[0]).item(), abs=1e-5)


def test_a_first_axis_that_could_be_the_batch_or_a_channel_is_refused_where_it_matters():
    class Branches(nn.Module):
        def __init__(self):
            super().__init__()
            self.left, self.right = nn.Conv2d(1, 2, 3), nn.Conv2d(1, 2, 3)
            self.scores = nn.Linear(16, 3)

        def forward(self, x):
            return self.scores(torch.cat([self.left(x), self.right(x)], dim=1).view(-1, 16))

    with pytest.raises(partita.InputError, match=r"\(4, 4\) or \(1, 1, 4, 4\)"):
        partita.load(Branches(), torch.zeros(1, 4, 4))
    assert partita.load(Branches(), torch.zeros(1, 1, 4, 4)).input_shape == (1, 1, 4, 4)


def test_the_example_trains_certifies_and_plots(tmp_path):
    command = [sys.executable, ROOT / "examples" / "certify_and_plot.py", tmp_path / "picture.png"]
    output = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert "certified" in output.stdout and (tmp_path / "picture.png").stat().st_size > 0
