"""Inputs and classes that the model names are matched by name."""

import json

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper
from program import CASES, ROOT, box, partita, records, save_network, statuses

#: Its inputs are income, debt and age, and its outputs 0 and income - 2 debt.
NAMED = CASES / "defaults" / "named.onnx"
EXPORTS = ROOT / "tests" / "onnx_import" / "exports"
REORDERED = "age,debt,income,label\n50,1,2.5,1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def on(folder, text, *words, model=NAMED, command="eval"):
    (folder / "s.csv").write_text(text)
    return partita(command, model, "--samples", "s.csv", "--json", "--quiet", *words)


def joining(file, **sizes):
    """A model whose one output is its inputs, one after another."""
    ports = [helper.make_tensor_value_info(n, TensorProto.FLOAT, [1, k]) for n, k in sizes.items()]
    output = helper.make_tensor_value_info("all", TensorProto.FLOAT, [1, sum(sizes.values())])
    node = helper.make_node("Concat", list(sizes), ["all"], axis=1)
    graph = helper.make_graph([node], "joining", ports, [output])
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)]), file)
    return file


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (REORDERED, []),
        (REORDERED, ["--columns", "age,debt,income"]),
        (REORDERED, ["--columns", "income,debt,age"]),
        ("Id;AGE;Debt;note;Income;label\nx;50;1;a b;2,5;1\n", []),
        ("label,age,debt,income,note\n1,50,1,2.5,\n", []),
        ("Customers\n\nage,debt,income,ok\n50,1,2.5,1\n", ["--label-column", "ok"]),
        ("a,b,c,label\n2.5,1,50,1\n", []),
        ("1,2.5,1,50\n", []),
    ],
)
def test_columns_reach_the_inputs_of_their_names(folder, text, words):
    record = json.loads(on(folder, text, *words).stdout)
    assert (record["outputs"], record["label"]) == ([0, 0.5], 1)


def test_the_columns_of_an_array_are_reordered_too():
    np.save("x.npy", [[50, 1, 2.5]])
    run = partita("eval", NAMED, "--samples", "x.npy", "--columns", "age,debt,income", "--json")
    assert json.loads(run.stdout)["outputs"] == [0, 0.5]


@pytest.mark.parametrize("header", ["b[1],a_0,b[0],c,a_1", "u,a0,v,c,a1"])
def test_the_values_of_longer_inputs_go_by_their_numbers(folder, header):
    run = on(folder, f"{header}\n1,2,3,4,5\n", model=joining("m.onnx", a=2, b=2, c=1))
    assert json.loads(run.stdout)["outputs"] == [2, 5, *([3, 1] if "b" in header else [1, 3]), 4]


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        ("income,debt,years,label\n1,2,3,1\n", [], 'nothing is called "age"'),
        ("income,debt,years\n1,2,3\n", ["--columns", "income,debt,years"], 'called "age"'),
        ("income,debt,age,age\n1,2,3,4\n", [], '"age" is there several times'),
        (REORDERED, ["--scale", "0,0,1"], "which of the two this list follows"),
        (REORDERED, ["--mean", "40,0,0"], "which of the two this list follows"),
    ],
)
def test_names_that_leave_the_order_open_are_refused(folder, text, words, cause):
    run = on(folder, text, "--epsilon", 0.1, *words, command="verify")
    assert run.returncode == 2 and cause in run.stderr


@pytest.mark.parametrize("text", [REORDERED, "1,2.5,1,50\n", "a,b,c,label\n2.5,1,50,1\n"])
def test_scales_ranges_and_means_go_by_the_models_names(folder, text):
    """The margin is 2 debt - income: at most 2 (1 + 0.1) - (2.5 - 0.2), and a mean of 1 adds 1."""
    (folder / "scale.csv").write_text("age,0\ndebt,3\nincome,2\n")
    (folder / "clip.csv").write_text("name,low,high\nage,0,99\ndebt,0,1.1\nincome,0,9\n")
    (folder / "mean.csv").write_text("age,0\ndebt,0\nincome,1\n")
    words = ["--epsilon", 0.1, "--scale", "scale.csv", "--clip-file", "clip.csv", "--target", 0]
    for more, margin in [([], -0.1), (["--mean", "mean.csv"], 0.9)]:
        (record,) = records(on(folder, text, *words, *more, command="adversary").stdout)
        assert record["upper"] == pytest.approx(margin, abs=1e-3)


def test_a_list_follows_columns_that_are_given_in_the_models_order(folder):
    words = ["--columns", "income,debt,age", "--scale", "2,0,0", "--epsilon", 0.1]
    (record,) = records(on(folder, REORDERED, *words, command="adversary").stdout)
    assert record["upper"] == pytest.approx(-0.3, abs=1e-3)


def test_a_named_scale_needs_names_to_match(folder):
    (folder / "scale.csv").write_text("debt,3\nincome,2\n")
    words = ["--epsilon", 0.1, "--scale", "scale.csv"]
    run = on(folder, "0,3,2\n", *words, model=save_network("m.onnx", [np.eye(2)]), command="verify")
    assert run.returncode == 2 and "--columns" in run.stderr


def test_a_trend_names_the_models_inputs(folder):
    words = ["monotone", NAMED, box(folder / "r.vnnlib", [0] * 3, [1] * 3), "--json"]
    assert statuses(partita(*words, "--increasing", "income").stdout) == ["verified"]
    assert statuses(partita(*words, "--increasing", "debt").stdout) == ["violated"]
    run = partita(*words, "--increasing", "age", "--columns", "age,debt,income")
    assert run.returncode == 2 and "the model's own order" in run.stderr
    run = on(folder, REORDERED, "--epsilon", 1, "--increasing", 0, command="monotone")
    assert run.returncode == 2 and "which input 0 is" in run.stderr


def test_models_whose_names_are_in_other_places_are_not_compared(folder):
    models = joining("a.onnx", p=1, q=1, r=1), joining("b.onnx", q=1, p=1, s=1)
    run = partita("compare", *models, box(folder / "r.vnnlib", [0] * 3, [1] * 3), "--tolerance", 1)
    assert run.returncode == 2 and '"p" in its place' in run.stderr


def classifier(name):
    """The model, a sample, and the position and label of its class by onnxruntime."""
    model = EXPORTS / f"skl2onnx_{name}.onnx"
    session = onnxruntime.InferenceSession(model)
    (port,) = session.get_inputs()
    sample = np.full((1, port.shape[1]), 0.5, np.float32)
    label, scores = session.run(None, {port.name: sample})
    scores = list(scores[0].values()) if isinstance(scores[0], dict) else scores[0]
    return model, ",".join(map(str, sample[0])), int(np.argmax(scores)), str(label[0])


@pytest.mark.parametrize("name", ["binary", "classes", "classes_from_1", "named_classes"])
def test_a_classifier_from_scikit_learn_reads_its_own_labels_without_a_notice(folder, name):
    model, sample, position, label = classifier(name)
    header = ",".join(f"x{k}" for k in range(sample.count(",") + 1))
    text = f"{header},label\n{sample},{label}\n"
    run = on(folder, text, "--epsilon", 1e-4, model=model, command="verify")
    assert (run.returncode, run.stderr, json.loads(run.stdout)["label"]) == (0, "", position)


@pytest.mark.parametrize(
    ("name", "classes", "is_allowed"),
    [
        ("named_classes", "A,B,C", True),
        ("named_classes", "b,a,c", False),
        ("named_classes", "x,y,z", False),
        ("named_classes", "0,1,2", False),
        ("classes_from_1", "low,mid,high", True),
        ("classes_from_1", "0,1,2", False),
        ("classes_from_1", "3,2,1", False),
        ("classes", "low,mid,high", True),
        ("classes", "1,0,2", False),
    ],
)
def test_classes_may_name_the_models_but_not_contradict_them(folder, name, classes, is_allowed):
    model, sample, position, label = classifier(name)
    run = on(folder, f"{label},{sample}\n", "--classes", classes, model=model)
    if is_allowed:
        assert json.loads(run.stdout)["label"] == position
    else:
        assert run.returncode == 2 and "the model stores its classes" in run.stderr


@pytest.mark.parametrize(("name", "labels"), [("classes_from_1", "123"), ("named_classes", "abc")])
def test_a_target_is_one_of_the_models_labels(folder, name, labels):
    model, sample, position, label = classifier(name)
    target = (position + 1) % 3
    words = ["--epsilon", 1e-4, "--target", labels[target]]
    record = json.loads(
        on(folder, f"{label},{sample}\n", *words, model=model, command="verify").stdout
    )
    assert (record["target"], record["target_name"]) == (target, labels[target])


@pytest.mark.parametrize(
    ("inputs", "header"),
    [
        (["width__cm_", "length__cm_"], "length (cm),width (cm)"),
        (["annual_income", "age"], "age,Annual Income"),
        (["_2nd", "Größe____"], "Größe (€),2nd"),
    ],
)
@pytest.mark.parametrize("by_columns", [False, True])
def test_names_match_as_an_exporter_rewrites_them(folder, inputs, header, by_columns):
    model = joining("m.onnx", **dict.fromkeys(inputs, 1))
    words = ["--columns", ",".join(inputs)] if by_columns else []
    assert json.loads(on(folder, header + "\n7,9\n", *words, model=model).stdout)["outputs"] == [
        9,
        7,
    ]


def test_a_title_that_resembles_an_input_must_stand_in_its_place(folder):
    done = on(folder, "Debt ($),Age (years),Income ($)\n1,50,2.5\n")
    assert done.returncode == 2 and '"Income ($)" looks like' in done.stderr
    done = on(folder, "Income ($),Debt ($),Age (years)\n2.5,1,50\n")
    assert json.loads(done.stdout)["outputs"] == [0, 0.5]


def test_an_input_called_class_does_not_hide_the_labels(folder):
    model = joining("m.onnx", **{"class": 1, "fare": 1})
    record = json.loads(on(folder, "fare,class,target\n7,3,0\n", model=model).stdout)
    assert (record["outputs"], record["label"], record["predicted"]) == ([3, 7], 0, 1)


def test_eval_names_its_classes(folder):
    record = json.loads(
        on(folder, "a,b,label\n2,2,approve\n", model=NAMED.with_name("worded.onnx")).stdout
    )
    assert (record["label_name"], record["predicted_name"]) == ("approve", "deny")


def test_an_audit_of_no_query_does_not_pass(folder):
    (folder / "s.csv").write_text(REORDERED)
    words = ["--samples", "s.csv", "--epsilon", 0.1, "--proof-dir", ".", "--shard", "15/20"]
    assert partita("audit", NAMED, *words).returncode == 3
