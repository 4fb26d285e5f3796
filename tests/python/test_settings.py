"""Keywords follow the one table of options, and messages spell them as keywords."""

import inspect
import json
import typing
import warnings

import numpy as np
import partita
import pytest
from partita import _core
from program import CASES, save_network, two_outputs


@pytest.fixture
def identity(tmp_path):
    return save_network(tmp_path / "identity.onnx", [np.eye(2), np.eye(2)])


def words_of(hint):
    """The strings that a type's Literals allow."""
    if isinstance(hint, str):
        return {hint}
    return {word for part in typing.get_args(hint) for word in words_of(part)}


def test_the_typed_settings_are_those_of_the_table():
    hints = partita.Settings.__annotations__
    assert hints.keys() == _core.settings.keys()
    for name, value in _core.settings.items():
        assert (hints[name] is bool) == (value == "")
        if "|" in value and hints[name] is not str:
            assert words_of(hints[name]) == {word for word in value.split("|") if word.islower()}


def test_certify_has_the_tables_other_keywords():
    own = {"model", "client", "settings"}
    assert inspect.signature(partita.certify).parameters.keys() - own == _core.parameters.keys()


@pytest.mark.parametrize(
    "keywords",
    [
        {"epsilon": [8 / 255, 0.1 + 0.2], "clip": (-1, 9), "index": [3, 1, 2], "shard": (1, 2)},
        {"epsilon": "8/255,0.30000000000000004", "clip": "-1,9", "index": "1-3", "shard": "1/2"},
        {"epsilon": ["8/255", 0.1 + 0.2], "clip": ("-1", 9), "index": "3,1-2", "shard": ("1", 2)},
        {
            "epsilon": np.array([8 / 255, 0.1 + 0.2]),
            "clip": np.int8([-1, 9]),
            "index": np.arange(1, 4),
            "shard": (np.int64(1), np.int64(2)),
        },
    ],
    ids=["numbers", "text", "both", "arrays"],
)
def test_a_value_may_be_numbers_or_text(identity, tmp_path, keywords):
    file = tmp_path / "run.jsonl"
    run = partita.certify(identity, [[3, 2]] * 4, [0] * 4, results=file, seed=2**64 - 1, **keywords)
    assert [(x.index, x.epsilon) for x in run.results] == [(2, 8 / 255), (2, 0.1 + 0.2)]
    header = json.loads(file.read_text().splitlines()[0])
    assert (header["selected"], header["query"]["clip"]) == ("1-3", [-1, 9])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"divide_by": 0}, '^divide_by: "0" is not above zero'),
        ({"timeout": float("nan")}, '^timeout: "nan" is not a number'),
        ({"timeout": True}, '^timeout: "true" is not a number'),
        ({"seed": -1}, '^seed: "-1" is not a whole number'),
        ({"partitions": 1.5}, '^partitions: "1.5" is not a whole number'),
        ({"threads": [1, 2]}, '^threads: "1,2" is not a whole number'),
        ({"index": [5]}, "^<samples>: index: there is no sample 5"),
        ({"index": []}, "^index: the value is empty"),
        ({"shard": (2, 2)}, "^shard: .* from 0 to 1"),
        ({"target": 1, "targets": [1]}, "^target and targets cannot be used together"),
        ({"std": 0}, "^std is 0 for input 0"),
        ({"clip": (0, 1), "divide_by": 2}, "clip applies after divide_by, and before mean and std"),
        ({"norm": "a --clip b"}, '^norm: "a --clip b" is not'),
    ],
)
def test_an_error_names_the_keyword(identity, keywords, message):
    with pytest.raises(partita.InputError, match=message):
        partita.certify(identity, [[3, 2]], [0], epsilon=0.1, **keywords)


def test_an_array_is_named_for_its_argument(identity):
    with pytest.raises(partita.InputError, match=r"^<label>: "):
        partita.verify(identity, [3, 2], 7, epsilon=0.1)


def test_a_notice_names_the_keyword(identity):
    with pytest.warns(partita.Notice, match=r"add divide_by=255; if not, clip=\(0, 255\)\."):
        partita.verify(identity, np.uint8([255, 0]), 0, epsilon=0.1)


@pytest.mark.filterwarnings("ignore::partita.Notice")
def test_an_error_from_a_worker_names_the_keyword(tmp_path):
    text = (CASES / "softmax_threshold.vnnlib").read_text()
    (file := tmp_path / "p.vnnlib").write_text(text + "(assert (>= Y_0 1))")
    with pytest.raises(partita.InputError, match=" output_name"):
        partita.verify_property(CASES / "softmax_tail.onnx", file)


@pytest.mark.parametrize(
    ("ask", "picked"),
    [
        (lambda *x, **k: partita.verify(*x, epsilon=0.1, **k), "verified"),
        (
            lambda *x, **k: partita.certify(x[0], [x[1]], [x[2]], epsilon=0.1, **k).results[0],
            "verified",
        ),
        (lambda *x, **k: partita.find_adversary(*x, epsilon=0.1, **k), "optimal"),
        (partita.find_distortion, "optimal"),
    ],
    ids=["verify", "certify", "find_adversary", "find_distortion"],
)
def test_joined_outputs_are_refused_unless_one_is_picked(tmp_path, ask, picked):
    model = two_outputs(tmp_path / "net.onnx")
    with pytest.raises(partita.InputError, match=r'"scores" .* "features" .* by output_name\.'):
        ask(model, [3, 2], 0)
    with warnings.catch_warnings(action="error"):
        assert ask(model, [3, 2], 0, output_name="scores").status == picked
    with pytest.raises(partita.InputError, match="output_name cannot be changed"):
        ask(partita.load(model), [3, 2], 0, output_name="scores")


def test_a_property_may_be_about_one_output(tmp_path):
    """Within the unit box, the scores reach 1 and the features 10."""
    lines = [f"(declare-const {name} Real)" for name in ["X_0", "X_1", "Y_0", "Y_1", "Y_2"]]
    lines += [f"(assert (>= X_{i} 0)) (assert (<= X_{i} 1))" for i in range(2)]
    (file := tmp_path / "p.vnnlib").write_text("\n".join([*lines, "(assert (>= Y_0 5))"]))
    model = two_outputs(tmp_path / "net.onnx")
    assert partita.verify_property(model, file, output_name="features").status == "violated"
