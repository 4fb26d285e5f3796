"""Modules and tensors. `./dev torch` runs these."""

import collections
import dataclasses
import re
import subprocess
import sys

import numpy as np
import partita
import pytest
from program import PROGRAM, ROOT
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


class Tangent(nn.Module):
    def forward(self, x):
        return x.tan()


def test_a_module_that_cannot_be_used_is_refused_with_the_cause():
    with pytest.raises(partita.InputError, match=r"load\(module, sample\)"):
        partita.load(small_network())
    with pytest.raises(partita.InputError, match=r"cannot run on a sample of shape \(5,\)"):
        partita.load(small_network(), torch.rand(5))
    with pytest.raises(partita.InputError, match="Tan"):
        partita.load(nn.Sequential(Tangent(), nn.Linear(2, 2)), torch.rand(2).bfloat16())


def test_a_module_may_have_smooth_activations():
    torch.manual_seed(0)
    module = nn.Sequential(nn.Linear(4, 8), nn.LayerNorm(8), nn.GELU(), nn.Linear(8, 2)).eval()
    sample = torch.rand(4)
    result = partita.find_adversary(module, sample, 0, target=1, epsilon=0.2)
    scores = module(sample + 0.4 * (torch.rand(5000, 4) - 0.5)).detach()
    assert result.status == "optimal"
    assert (scores[:, 1] - scores[:, 0]).max() <= result.upper
    reached = module(torch.as_tensor(result.witness)).flatten().detach()
    assert float(reached[1] - reached[0]) == pytest.approx(result.lower, abs=1e-5)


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


Pair = collections.namedtuple("Pair", ["features", "logits"])


@dataclasses.dataclass
class Record:
    features: object
    logits: object
    loss: object = None


class Heads(nn.Module):
    """Returns its features and its logits, packed in some way."""

    def __init__(self, pack):
        super().__init__()
        torch.manual_seed(0)
        self.body, self.head, self.pack = nn.Linear(4, 5), nn.Linear(5, 3), pack

    def forward(self, x):
        features = self.body(x).relu()
        return self.pack(features, self.head(features))

    def logits(self, x):
        return self.head(self.body(x).relu())


SAMPLE = torch.tensor([0.5, -1, 2, 0.25])


def assert_margin(network, scores, sample=SAMPLE, **settings):
    result = partita.find_adversary(network, sample, 0, epsilon=0, target=2, **settings)
    assert result.lower == pytest.approx((scores[2] - scores[0]).item(), abs=1e-5)


@pytest.mark.parametrize(
    ("pack", "listed", "name"),
    [
        (lambda a, b: (a, b), "'0' of shape (1, 5), '1' of shape (1, 3)", "1"),
        (lambda a, b: {"relu": a.tanh(), "x": b}, "'relu' of shape (1, 5), 'x' of", "x"),
        (Pair, "'features' of shape (1, 5), 'logits' of", "1"),
        (lambda a, b: [None, {"last": Record(a, b)}], "'1.last.features' of", "1.last.logits"),
    ],
    ids=["tuple", "dict", "namedtuple", "nested"],
)
def test_a_module_with_several_outputs_needs_a_choice(pack, listed, name):
    module = Heads(pack)
    with pytest.raises(partita.InputError, match=re.escape(listed) + ".*output_name"):
        partita.certify(module, SAMPLE[None], [0], epsilon=0.1)
    assert_margin(partita.load(module, SAMPLE, output_name=name), module.logits(SAMPLE))


def test_the_choice_is_a_keyword_of_a_question_and_a_wrong_one_gets_the_list():
    runs = []
    module = Heads(lambda *outputs: runs.append(1) or Pair(*outputs))
    assert_margin(module, module.logits(SAMPLE), output_name="logits")
    assert len(runs) <= 2  # Once to see what it returns, and once to export it.
    with pytest.raises(partita.InputError, match=r"no output 'logit'.*'logits' of shape"):
        partita.verify(module, SAMPLE, epsilon=0.1, output_name="logit")


def test_outputs_that_were_joined_for_a_property_answer_no_classifiers_question():
    network = partita.load(Heads(Pair), SAMPLE)
    assert network.output_size == 8
    with pytest.raises(partita.InputError, match="output_name"):
        partita.verify(network, SAMPLE, epsilon=0.1)


@pytest.mark.parametrize("pack", [lambda _, b: b.unbind(1), lambda _, b: {"only": b, "n": 3}])
def test_single_scores_and_a_lone_tensor_need_no_choice(pack):
    module = Heads(pack)
    assert_margin(module, module.logits(SAMPLE))


class Named(Heads):
    def forward(self, x):
        features = self.body(x).relu()
        return {"features": features, "logits": self.head(features)}


@pytest.mark.skipif(not hasattr(torch.jit, "script"), reason="this PyTorch has no TorchScript")
@pytest.mark.parametrize("kind", ["script", "trace", "freeze", "inside"])
def test_torchscript_is_verified_as_it_evaluates(kind):
    module, image = small_network().eval(), torch.rand(1, 4, 4)
    scores = module(image[None])[0]
    if kind == "trace":
        module = torch.jit.trace(module, image[None])
    elif kind == "freeze":
        module = torch.jit.freeze(torch.jit.script(module))
    else:
        module = torch.jit.script(module).train()
    assert_margin(nn.Sequential(module) if kind == "inside" else module, scores, image)

    heads = Named(None)
    compiled = torch.jit.script(heads)
    if kind == "trace":
        compiled = torch.jit.trace(heads, SAMPLE[None], strict=False)
    assert_margin(compiled, heads.logits(SAMPLE), output_name="logits")


@pytest.fixture
def tracing(monkeypatch):
    """Without onnxscript, every PyTorch exports by tracing."""
    monkeypatch.setitem(sys.modules, "onnxscript", None)


def changed_through_a_view(_, logits):
    logits.view(-1).add_(5)
    return logits


@pytest.mark.parametrize(
    "pack",
    [
        lambda a, b: b if a.sum() > 0 else -b,
        lambda a, b: b * a.max().item(),
        lambda a, b: b + torch.from_numpy(b.detach().numpy()),
        lambda a, b: b * len(a[a > 0]),
        lambda a, b: b.data,
        changed_through_a_view,
    ],
    ids=["if", "item", "numpy", "mask", "data", "view"],
)
def test_what_a_trace_would_get_wrong_is_refused(tracing, pack):
    with pytest.raises(partita.InputError, match="cannot be exported"):
        partita.load(Heads(pack), SAMPLE)


def test_a_trace_may_branch_on_shapes_and_weights(tracing):
    def pack(features, logits):
        assert features.size(1) == 5 and module.head.bias.abs().max().item() < 1
        return logits.view(logits.size(0), -1)[:, [0, 1, 2]]

    module = Heads(pack)
    assert_margin(module, module.logits(SAMPLE))


def test_the_readmes_line_certifies_a_module():
    (line,) = re.findall(r"^run = partita.*", (ROOT / "README.md").read_text(), re.MULTILINE)
    model, images = small_network().eval(), torch.rand(4, 1, 4, 4)
    names = {"partita": partita, "model": model, "images": images}
    exec(line, names := names | {"labels": model(images).argmax(1)})
    assert names["run"].clean_accuracy == 1


@pytest.mark.parametrize("page", ["tutorial-table.md", "tutorial-images.md"])
def test_a_tutorial_runs_and_its_gate_passes(page, tmp_path):
    def blocks(language):
        return "".join(
            re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
        )

    (tmp_path / "checks.toml").write_text(blocks("toml"))
    environment = ENVIRONMENT | {"PATH": f"{PROGRAM.parent}:{ENVIRONMENT['PATH']}"}
    for command in [[sys.executable, "-c", blocks("python")], ["sh", "-ec", blocks("sh")]]:
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
    assert "2 passed, 0 failed" in run.stdout


class Files(torch.utils.data.Dataset):
    """Its labels are numbers that its classes' names would give another meaning."""

    classes = ("2", "0", "1")

    def __init__(self, images, labels):
        self.items = list(zip(images, labels, strict=True))

    def __len__(self):
        return len(self.items)

    def __getitem__(self, index):
        image, label = self.items[index]
        return {"image": image, "label": label, "path": f"{index}.png"}


@pytest.mark.parametrize("batch_size", [0, None, 4])
def test_a_loader_and_a_data_set_of_dicts_keep_their_labels_and_names(batch_size):
    module, images = small_network().eval(), torch.rand(6, 1, 4, 4)
    labels = module(images).argmax(1)
    data = Files(images, labels)
    if batch_size != 0:
        data = torch.utils.data.DataLoader(data, batch_size=batch_size)
    run = partita.certify(module, data, epsilon=0)
    assert run.clean_accuracy == 1
    assert [each.name for each in run.results] == [f"{index}.png" for index in range(6)]
    assert [each.label_name for each in run.results] == [Files.classes[each] for each in labels]


def test_modules_are_compared_and_a_regression_may_have_any_shape():
    module, other = nn.Conv2d(1, 2, 1), nn.Conv2d(1, 2, 1)
    with torch.no_grad():
        module.weight.fill_(3), other.weight.fill_(3), other.bias.copy_(module.bias + 0.5)
    image = torch.rand(1, 2, 2)
    for step, status in [(0.01, "verified"), (-0.01, "violated")]:
        assert partita.verify(module, image, epsilon=0.1, tolerance=0.3 + step).status == status
        found = partita.compare(module, other, region=(image, image + 1), tolerance=0.5 + step)
        assert found.results[0].status == status
