"""Questions about outputs, data as people keep it, and what a notebook shows."""

import io
import sys

import distributed
import numpy as np
import pandas as pd
import partita
import pytest
from program import CASES, HARD, MODELS, box, hard_study, save_network

pytestmark = pytest.mark.filterwarnings("ignore::partita.Notice")

ROWS = np.array([[1, 0], [3, 0]])
BOX = ([-1, -1], [2, 1])
FRAME = pd.DataFrame(
    {"age": [5, 1, 2.25, 1], "approved": ["yes", "no", "yes", "yes"], "debt": [1, 5, 2, 3]},
    index=["ann", "<b>", "$c$", "d"],
)
NAMES = {"columns": ["debt", "age"], "label_column": "approved", "classes": ["no", "yes"]}
STATUSES = ["verified", "verified", "violated", "misclassified"]


@pytest.fixture
def f(tmp_path):
    """relu(x0) - 2 relu(x1), and 3 relu(x1)."""
    return save_network(tmp_path / "f.onnx", [np.eye(2), [[1, -2], [0, 3]]])


@pytest.fixture
def g(tmp_path):
    return save_network(tmp_path / "g.onnx", [np.eye(2), [[1.25, -2], [0, 3]]])


@pytest.fixture
def scores(tmp_path):
    """The scores are the inputs."""
    return save_network(tmp_path / "m.onnx", [np.eye(2)])


@pytest.fixture(scope="module", params=["here", "dask"])
def client(request):
    if request.param == "here":
        yield None
        return
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(processes=False, **options) as own:
        yield own


def statuses(found):
    return [result.status for result in found.results]


def test_a_comparison(f, g, client, tmp_path):
    assert partita.compare(f, g, region=BOX, tolerance=0.51, client=client).all_verified
    (result,) = partita.compare(f, g, region=BOX, tolerance=0.49, client=client).results
    assert (result.status, result.target) == ("violated", 0) and result.witness[0, 0] > 4 * 0.49
    asked = {"epsilon": 0.5, "tolerance": 0.4, "proof_dir": tmp_path / "p"}
    assert statuses(partita.compare(f, g, ROWS, client=client, **asked)) == ["verified", "violated"]
    assert partita.audit(f, ROWS, other=g, index=[0], **asked)
    assert not partita.audit(f, ROWS, other=g, **asked | {"tolerance": 0.3})


def test_a_range(f, client, tmp_path):
    region = box(tmp_path / "b.vnnlib", *BOX)
    found = partita.find_range(f, region=region, client=client, proof_dir=tmp_path / "p")
    ends = [(each.output, each.lower, each.upper) for each in found]
    assert np.array(ends) == pytest.approx(np.array([(0, -2, 2), (1, 0, 3)]), abs=4e-4)
    assert [
        each.output
        for each in partita.audit(f, region=BOX, proof_dir=tmp_path / "p").proofs
        if each
    ] == [0, 1]
    found = partita.find_range(f, ROWS, epsilon=0.5, outputs=[0], client=client)
    assert found.to_pandas()["upper"].tolist() == pytest.approx([1.5, 3.5], abs=4e-4)


def test_a_trend(f, client, tmp_path):
    asked = {"epsilon": 0.5, "columns": ["size", "age"], "proof_dir": tmp_path / "p"}
    assert partita.verify_monotone(
        f, ROWS, increasing=["size"], client=client, **asked
    ).all_verified
    assert partita.audit(f, ROWS, increasing=["size"], **asked)
    (result,) = partita.verify_monotone(f, region=BOX, decreasing=[1], client=client).results
    first, second = result.witness.reshape(2, 2)
    assert first[0] == second[0] and first[1] > max(second[1], 0)
    assert result.plot().axes


@pytest.mark.parametrize(
    ("limits", "largest"),
    [
        ({"scale": [1, 0.1]}, 0.6),
        ({"scale": {"age": 0.1, "size": 1}}, 0.6),
        ({"scale": pd.Series({"age": 0.1, "size": 1})}, 0.6),
        ({"clip": ([-np.inf, 0], [np.inf, 0.1])}, 0.7),
        ({"clip": (0, np.array([9, 0.1]))}, 0.7),
        ({"clip": {"age": (0, 0.1), "size": (0, 9)}}, 0.7),
        ({"scale": [1, 0.1], "norm": "l2"}, 0.5 * 1.04**0.5),
    ],
)
def test_a_regression_with_a_radius_or_a_range_for_each_feature(f, client, limits, largest):
    frame = pd.DataFrame({"age": [0.0], "size": [1.0]})
    for step, status in [(1e-3, "verified"), (-1e-3, "violated")]:
        asked = {"epsilon": 0.5, "tolerance": largest + step, "columns": ["size", "age"], **limits}
        assert statuses(partita.certify(f, frame, client=client, **asked)) == [status]
        assert partita.verify(f, frame.iloc[0], **asked).status == status


def test_a_property_of_two_networks(tmp_path):
    folder = CASES / "questions"
    models = {name: folder / f"equivalence_pruned_{name}.onnx" for name in "fg"}
    holds = folder / "equivalence_pruned_holds.vnnlib"
    assert partita.verify_property(models, holds, proof_dir=tmp_path).status == "verified"
    assert partita.audit_property(models, holds, proof_dir=tmp_path)


def test_a_data_frame_gives_names_to_its_results(scores, client):
    found = partita.certify(scores, FRAME, epsilon=0.5, client=client, **NAMES)
    assert statuses(found) == STATUSES
    assert found.certified_by_class == {"no": {0.5: 1}, "yes": {0.5: 1 / 3}}
    frame = found.to_pandas()
    assert frame["name"].tolist() == FRAME.index.tolist()
    assert frame["label_name"].tolist() == FRAME["approved"].tolist()
    page = found._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "33.3%" in page


PAIRS = [
    (row, int(label == "yes"))
    for row, label in zip(FRAME[["debt", "age"]].to_numpy(), FRAME["approved"], strict=True)
]


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        ([PAIRS], {}),
        ([[(x.tolist(), ["no", "yes"][y]) for x, y in PAIRS]], {"classes": ["no", "yes"]}),
        ([[{"image": x, "label": y, "path": "a"} for x, y in PAIRS]], {}),
        ([[{"a": -x, "b": x, "c": y} for x, y in PAIRS]], {"columns": ["b"], "label_column": "c"}),
        ([FRAME.to_dict("records")], NAMES),
        ([FRAME[["debt", "age"]], FRAME["approved"]], {"classes": ["no", "yes"]}),
        ([FRAME[["debt", "age"]], FRAME["approved"] == "yes"], {}),
        ([FRAME[["debt", "age"]], [1, -1, 1, 1]], {"classes": [-1, 1]}),
        ([pd.DataFrame([x for x, _ in PAIRS]), [y for _, y in PAIRS]], {}),
    ],
)
def test_each_way_to_keep_data_gives_the_same_answers(scores, data, settings):
    assert statuses(partita.certify(scores, *data, epsilon=0.5, **settings)) == STATUSES


def test_a_frame_of_float32_keeps_its_values(scores):
    """As a float32, 0.1 is above the double."""
    frame = pd.DataFrame({"a": np.float32([0.1]), "b": [0.1], "label": [0]})
    assert statuses(partita.certify(scores, frame, epsilon=1e-10)) == ["verified"]


@pytest.mark.parametrize(
    ("data", "settings", "cause"),
    [
        (FRAME, NAMES | {"columns": ["debt", "height"]}, '"height"'),
        (FRAME.assign(debt=[1, None, 2, 3]), NAMES, "debt"),
        (FRAME, NAMES | {"classes": None}, "classes"),
        (FRAME, NAMES | {"scale": {"debt": 1}}, '"age"'),
        (ROWS, {"clip": ([0, 0, 0], [9, 9])}, r"low ends have the shape \(3,\)"),
        ([{"a": ROWS[0], "b": ROWS[1]}], {}, "Name the sample's with columns"),
    ],
)
def test_data_that_does_not_fit_is_named(scores, data, settings, cause):
    with pytest.raises(partita.InputError, match=cause):
        partita.certify(scores, data, epsilon=0.5, **settings)


def test_a_region_or_a_scale_in_another_order_than_the_networks_is_refused():
    model, image = MODELS / "dense.onnx", np.zeros((14, 56))
    with pytest.raises(partita.InputError, match=r"region: the array has the shape \(14, 56\)"):
        partita.find_range(model, region=(image, image))
    with pytest.raises(partita.InputError, match=r"<scale>: the shape \[14,56\] does not fit"):
        partita.verify(model, image.ravel(), epsilon=0.1, scale=image)


def test_an_error_names_the_keyword_and_notes_the_flag(scores):
    with pytest.raises(partita.InputError) as raised:
        partita.certify(scores, ROWS, epsilon=-1)
    assert str(raised.value).startswith("epsilon: ")
    assert raised.value.__notes__ == [f"In the program's words: --{raised.value}"]


def test_plots_show_the_curve_and_what_moved(scores, tmp_path):
    found = partita.certify(scores, FRAME, epsilon=[0.1, 0.5], **NAMES)
    lines = {line.get_label(): list(line.get_ydata()) for line in found.plot().axes[0].lines}
    assert lines["certified"] == [0.75, 0.5]
    (axes,) = found.results[5].plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["debt", "age"]
    change = found.results[5].witness.ravel() - [2, 2.25]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(change)
    with pytest.raises(ValueError, match="no witness"):
        found.results[0].plot()

    image = np.linspace(0, 1, 256)
    model = save_network(tmp_path / "i.onnx", [np.eye(256)[:2]])
    result = partita.verify(model, image, epsilon=0.1)
    sample, _, change = (each.images[0].get_array() for each in result.plot().axes)
    assert np.corrcoef(sample.ravel(), image)[0, 1] == pytest.approx(1)
    assert change[0, 0] > 0.5 > change[0, 1]


def test_progress_goes_through_the_stream_that_a_notebook_shows(monkeypatch, tmp_path):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stderr", stream)
    model, _, samples, *_ = hard_study(tmp_path, [HARD] * 2)
    partita.certify(model, samples, epsilon=2, timeout=1, jobs=1)
    assert "\r" in stream.getvalue() and "\x1b" not in stream.getvalue()
