"""The package answers as arithmetic and the program do."""

import os
import subprocess
import sys

import numpy as np
import onnx
import onnxruntime
import partita
import program
import pytest
from PIL import Image
from program import CASES, FASHION, MODELS, ROOT, float64_spike, is_on_spike, records, save_network
from studies import BYTES, ENVIRONMENT, LABELS, PIXELS

DENSE = MODELS / "dense.onnx"


@pytest.fixture
def identity(tmp_path):
    """Around (3, 2), the margin is 2 epsilon - 1 under linf, and epsilon - 1 under l1."""
    return save_network(tmp_path / "identity.onnx", [np.eye(2), np.eye(2)])


@pytest.mark.parametrize("form", [str, os.fspath, onnx.load, partita.load])
def test_a_model_may_be_a_path_an_onnx_model_or_loaded(identity, form):
    assert partita.verify(form(identity), [3, 2], 0, epsilon=0.49).status == "verified"
    result = partita.verify(form(identity), np.float32([[3, 2]]), epsilon=0.51)
    assert (result.status, result.label, result.target) == ("violated", 0, 1)
    assert (result.witness.shape, result.witness.dtype) == ((1, 2), np.float32)
    assert result.witness[0, 1] >= result.witness[0, 0]
    assert np.abs(result.witness - [3, 2]).max() <= 0.51


@pytest.mark.parametrize(("norm", "margin", "distance"), [("linf", -0.5, 0.5), ("l1", -0.75, 1)])
def test_the_optima_are_those_of_arithmetic(identity, norm, margin, distance):
    adversary = partita.find_adversary(identity, [3, 2], 0, epsilon=0.25, norm=norm, attack=False)
    distortion = partita.find_distortion(identity, [3, 2], 0, norm=norm)
    assert adversary.status == distortion.status == "optimal"
    assert [adversary.lower, adversary.upper] == pytest.approx([margin] * 2, abs=2e-4)
    assert [distortion.lower, distortion.upper] == pytest.approx([distance] * 2, abs=2e-4)


def test_mean_std_and_a_negative_clip_reach_the_engine(identity):
    # The network sees (x0 + 4, (x1 + 2) / 0.5), so the margin around (-1, -1) is 3 epsilon - 1.
    settings = {"mean": np.array([-4, -2]), "std": [1, 0.5], "epsilon": 0.25}
    free = partita.find_adversary(identity, [-1, -1], **settings)
    clipped = partita.find_adversary(identity, [-1, -1], clip=(-1, 0), **settings)
    assert [free.lower, clipped.lower] == pytest.approx([-0.25, -0.5], abs=2e-4)


@pytest.mark.parametrize("name", ["mean", "std"])
def test_a_mean_or_std_in_another_order_than_the_networks_is_refused(name):
    question = {"epsilon": 0.001, "divide_by": 255, name: np.ones((28, 28))}
    assert partita.verify(DENSE, PIXELS[0], **question).reason is None
    with pytest.raises(partita.InputError, match=rf"{name}: the array has the shape \(14, 56\)"):
        partita.verify(DENSE, PIXELS[0], **question | {name: np.ones((14, 56))})


@pytest.mark.filterwarnings("ignore::partita.Notice")
def test_a_witness_is_float64_where_no_float32_will_do(tmp_path):
    model = float64_spike(tmp_path / "net.onnx")
    files = CASES / "soundness" / "double.onnx", CASES / "soundness" / "between_floats.vnnlib"
    results = [partita.verify(model, [0.25], 0, epsilon=0.5), partita.verify_property(*files)]
    results += partita.certify(model, [[0.25]], [0], epsilon=[0.4, 0.5]).results
    assert all(is_on_spike(result.witness) for result in results)


def test_a_result_cannot_be_mistaken_for_true(identity):
    with pytest.raises(TypeError, match="status"):
        bool(partita.verify(identity, [3, 2], epsilon=1))
    with pytest.raises(TypeError, match="certified"):
        bool(partita.certify(identity, [[3, 2]], epsilon=1))


def test_a_property_is_decided_and_takes_no_setting_for_samples():
    files = CASES / "gemm_attributes.onnx", CASES / "gemm_attributes.vnnlib"
    held = partita.verify_property(*files, attack=False)
    assert (held.status, held.witness) == ("verified", None)
    needle = partita.verify_property(CASES / "needle.onnx", CASES / "needle.vnnlib")
    assert needle.status == "violated" and needle.witness is not None
    with pytest.raises(partita.InputError, match=r"^clip is for samples"):
        partita.verify_property(*files, clip=(0, 1))


def test_certify_agrees_with_the_program_and_its_witnesses_replay():
    run = partita.certify(DENSE, PIXELS, LABELS, epsilon=[0.01, 0.03], **BYTES)
    printed = program.partita("verify", DENSE, *FASHION, "--epsilon", "0.01,0.03", "--json")
    expected = [
        (each["index"], each["epsilon"], each["status"]) for each in records(printed.stdout)
    ]
    assert [(each.index, each.epsilon, each.status) for each in run.results] == expected
    assert run.certified[0.03] == sum(each[1:] == (0.03, "verified") for each in expected) / 100
    assert run.certified == run.not_refuted
    assert str(run) in printed.stderr

    session = onnxruntime.InferenceSession(DENSE)

    def scores(image):
        return session.run(None, {session.get_inputs()[0].name: np.float32(image)})[0][0]

    predicted = [scores(image[None] / 255).argmax() for image in PIXELS]
    assert run.clean_accuracy == np.mean(predicted == LABELS)
    violated = [each for each in run.results if each.status == "violated"]
    assert any(each.implied_by for each in violated)
    for each in violated:
        assert scores(each.witness)[each.target] >= scores(each.witness)[each.label]
        assert np.abs(each.witness - PIXELS[each.index] / 255).max() <= each.epsilon


def test_the_program_resumes_a_results_file_of_certify(tmp_path):
    file = tmp_path / "-run \udcff.jsonl"
    run = partita.certify(
        DENSE, PIXELS, LABELS, epsilon=0.02, index=range(10), results=file, **BYTES
    )
    assert [each.index for each in run.results] == list(range(10))
    resumed = program.partita("verify", DENSE, *FASHION, "--epsilon", 0.02, "--results", file)
    assert "with 10 answers from" in resumed.stdout
    before = file.read_bytes()
    again = partita.certify(DENSE, MODELS / "samples.csv", epsilon=0.02, results=file, **BYTES)
    assert len(again.results) == 100 and file.read_bytes() == before


def test_shards_and_targets_select_as_in_the_program(identity):
    samples = [[3, 2], [2, 3], [9, 2], [2, 9]]
    run = partita.certify(identity, samples, epsilon=1, targets=[1, 0, 1, 0], shard=(1, 2))
    assert [(each.index, each.status) for each in run.results] == [(1, "violated"), (3, "verified")]
    assert run.clean_accuracy is None


def test_results_are_not_filed_under_a_model_that_has_replaced_the_loaded_one(identity, tmp_path):
    network = partita.load(identity)
    save_network(identity, [np.eye(2), np.diag([1, 9])])
    assert partita.verify(network, [3, 2], 0, epsilon=0.1).status == "verified"
    with pytest.raises(partita.InputError, match="not as they were loaded"):
        partita.certify(network, [[3, 2]], epsilon=0.1, results=tmp_path / "run.jsonl")


def test_an_error_has_the_programs_message():
    printed = program.partita("eval", CASES / "hidden_tan.onnx", *FASHION).stderr
    with pytest.raises(partita.InputError) as caught:
        partita.load(CASES / "hidden_tan.onnx")
    assert printed == f"partita: {caught.value}\n"
    with pytest.raises(partita.InputError, match=r"^model\.onnx: .*Tan"):
        partita.load(onnx.load(CASES / "hidden_tan.onnx"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sample": [[3, 2], [3, 2]]}, "use certify"),
        ({"sample": [3, np.nan]}, "NaN"),
        ({"sample": ["3", "2"]}, "expected numbers"),
        ({"sample": [[3], [2, 1]]}, "sample: "),
        ({"label": 2}, "2 is"),
        ({"label": 0.5}, "0.5 is"),
        ({"label": 1, "target": 1}, "label"),
        ({"epsilon": -1}, "^epsilon: the radius -1 is negative"),
        ({"epsilon": None}, "needs epsilon"),
        ({"epsilon": [0.1, 0.2]}, "one radius"),
        ({"clip": (0, 1)}, r"outside clip=\(0, 1\). .* add divide_by=255\."),
        ({"clip": ()}, "^clip: the value is empty"),
        ({"norm": "l3"}, "linf"),
        ({"norm": "l1\0"}, "null character"),
        ({"norm": "--help"}, '^norm: "--help" is not'),
        ({"gap": 0.1}, "^gap is only for adversary, distortion"),
    ],
)
def test_bad_input_is_an_exception_that_names_the_cause(identity, arguments, message):
    with pytest.raises(partita.InputError, match=message):
        partita.verify(identity, **({"sample": [3, 2], "epsilon": 0.1} | arguments))


def test_an_unknown_setting_or_kind_of_model_is_a_type_error(identity):
    with pytest.raises(TypeError, match="time_out"):
        partita.verify(identity, [3, 2], epsilon=0.1, time_out=1)
    with pytest.raises(TypeError, match="ModelProto"):
        partita.load(identity.read_bytes())


def test_a_notice_is_a_warning_at_the_callers_line():
    with pytest.warns(partita.Notice, match="no effect") as caught:
        partita.verify(CASES / "tent.onnx", [0, 0], 0, epsilon=0.1, method="search", cuts="root")
    assert caught[0].filename == __file__


def test_the_example_plots_a_counterexample(tmp_path):
    picture = tmp_path / "picture.png"
    command = [sys.executable, ROOT / "examples" / "certify_and_plot.py", picture, DENSE]
    output = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert "Clean accuracy: 90.0% (18 of 20)" in output.stdout
    assert Image.open(picture).size == (700, 260)
