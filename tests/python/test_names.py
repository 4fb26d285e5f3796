"""Inputs and classes that the model names, and models that may not classify."""

import warnings

import numpy as np
import pandas as pd
import partita
import pytest
from program import CASES, save_network

#: Its inputs are income, debt and age, and its outputs 0 and income - 2 debt.
NAMED = CASES / "defaults" / "named.onnx"
ROW = {"age": 50, "debt": 1, "income": 2.05}


@pytest.fixture(autouse=True)
def no_notices():
    with warnings.catch_warnings(action="error", category=partita.Notice):
        yield


@pytest.mark.parametrize("sample", [ROW, pd.Series(ROW), pd.DataFrame([ROW]), [2.05, 1, 50]])
def test_a_sample_goes_by_name(sample):
    found = partita.find_adversary(NAMED, sample, 1, epsilon=0.1)
    assert found.upper == pytest.approx(0.25, abs=1e-3)
    assert found.witness[:2] == pytest.approx([1.95, 1.1], abs=1e-3)


@pytest.mark.parametrize("samples", [pd.DataFrame([ROW]), [ROW], np.array([[2.05, 1, 50]])])
def test_samples_scales_ranges_and_means_go_by_name(samples):
    def status(**settings):
        return partita.certify(NAMED, samples, [1], epsilon=0.1, **settings).results[0].status

    assert status() == "violated"
    assert status(scale={"age": 1, "debt": 0, "income": 0}) == "verified"
    assert status(clip={"age": (0, 99), "debt": (0, 1), "income": (2.01, 9)}) == "verified"
    assert status(mean=pd.Series({"age": 0, "debt": 1, "income": 0})) == "verified"
    with pytest.raises(partita.InputError, match='nothing is called "age"'):
        status(scale={"years": 1, "debt": 0, "income": 0})


@pytest.mark.parametrize("as_series", [False, True])
def test_a_region_goes_by_name(as_series):
    region = {"age": (18, 99), "debt": (0, 1), "income": (5, 6)}
    if as_series:
        region = pd.DataFrame(region).min(), pd.DataFrame(region).max()
    (found,) = partita.find_range(NAMED, region=region, outputs=[1])
    assert [found.lower, found.upper] == pytest.approx([3, 6], abs=1e-3)
    with pytest.raises(partita.InputError, match='nothing is called "age"'):
        partita.find_range(NAMED, region={"years": (0, 1), "debt": (0, 1), "income": (0, 1)})


def test_the_models_labels_are_the_classes():
    """The logit of "deny" is 3 x - 1 at (x, x)."""
    network = partita.load(CASES / "defaults" / "worded.onnx")
    assert (network.class_labels, network.input_names) == (("approve", "deny"), ("X",))
    run = partita.certify(network, [[2, 2], [0.1, 0.1]], ["deny", "approve"], epsilon=0.01)
    assert run.all_verified and list(run.certified_by_class) == ["approve", "deny"]
    with pytest.raises(partita.InputError, match="stores its classes"):
        partita.verify(network, [2, 2], "deny", epsilon=0.1, classes=["deny", "approve"])


def test_one_output_without_a_label_is_refused(tmp_path):
    model = save_network(tmp_path / "m.onnx", [[[1, 1]]])
    with pytest.raises(partita.InputError, match=r'tolerance.* label="predicted"'):
        partita.verify(model, [3, 2], epsilon=0.1)
    with pytest.raises(partita.InputError, match=r'tolerance.* labels="predicted"'):
        partita.certify(model, [[3, 2]], epsilon=0.1)
    assert partita.verify(model, [3, 2], "predicted", epsilon=0.1).status == "verified"
    run = partita.certify(model, [[3, 2]], "predicted", epsilon=0.1)
    assert run.all_verified and run.clean_accuracy is None
    assert all("stable" in x and "certified" not in x for x in (str(run), run._repr_html_()))


def test_rows_of_a_table_go_by_name():
    frame = pd.DataFrame([ROW])
    for rows in ([row for _, row in frame.iterrows()], list(frame.itertuples(index=False))):
        assert partita.certify(NAMED, rows, [1], epsilon=0.1).results[0].status == "violated"
        assert partita.verify(NAMED, rows[0], 1, epsilon=0.1).status == "violated"
    scale = pd.DataFrame([{"age": 1, "debt": 0, "income": 0}])
    for own in (scale, scale.T):
        assert partita.certify(NAMED, frame, [1], epsilon=0.1, scale=own).all_verified
    (found,) = partita.find_range(NAMED, region=(frame, frame + 1), outputs=[1])
    assert [found.lower, found.upper] == pytest.approx([-1.95, 1.05], abs=1e-3)


def test_the_order_of_a_dict_decides_nothing():
    model = CASES / "defaults" / "worded.onnx"
    with pytest.raises(partita.InputError, match="which is which"):
        partita.find_range(model, region={"a": (0, 1), "b": (2, 3)})
    region = {2: (18, 99), 1: (0, 1), 0: (5, 6)}
    (found,) = partita.find_range(NAMED, region=region, outputs=[1])
    assert [found.lower, found.upper] == pytest.approx([3, 6], abs=1e-3)
    assert partita.verify(NAMED, {1: 1, 2: 50, 0: 3}, epsilon=0.1).predicted == 1
    with pytest.raises(partita.InputError, match="not clear in which order"):
        partita.certify(NAMED, pd.DataFrame([[3, 50, 1]], columns=[0, 2, 1]), epsilon=0.1)


def test_a_prediction_has_its_name():
    result = partita.verify(CASES / "defaults" / "worded.onnx", [2, 2], epsilon=0.01)
    assert (result.predicted, result.predicted_name) == (1, "deny")
