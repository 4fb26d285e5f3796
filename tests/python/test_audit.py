"""Proofs, from Python."""

import partita
import pytest
from program import MODELS
from studies import BYTES, LABELS, PIXELS

DENSE = MODELS / "dense.onnx"


def test_one_query_is_audited_with_the_arguments_that_proved_it(tmp_path):
    arguments = DENSE, PIXELS[6], LABELS[6]
    result = partita.verify(*arguments, epsilon=0.04, proof_dir=tmp_path, **BYTES)
    assert (result.status, result.proof) == ("verified", str(tmp_path / "0.proof"))
    audit = partita.audit(*arguments, epsilon=0.04, proof_dir=tmp_path, **BYTES)
    assert audit and [each.status for each in audit.proofs] == ["verified"]
    audit = partita.audit(*arguments, epsilon=0.05, proof_dir=tmp_path, **BYTES)
    assert not audit and 'another radius: "0.04", not "0.05"' in audit.proofs[0].reason
    assert partita.verify(*arguments, epsilon=0.04, **BYTES).proof is None


def test_a_certification_and_an_optimum_and_a_property_have_proofs(tmp_path):
    question = {"epsilon": 0.02, "proof_dir": tmp_path / "run", **BYTES}
    run = partita.certify(DENSE, PIXELS[:8], LABELS[:8], quiet=True, **question)
    audit = partita.audit(DENSE, PIXELS[:8], LABELS[:8], **question)
    verified = [each.proof for each in run.results if each.status == "verified"]
    assert [each.proof for each in audit.proofs if each] == verified
    assert not audit and (audit.proven, audit.queries) == (len(verified), 8)
    proven = [each.index for each in audit.proofs]
    assert partita.audit(DENSE, PIXELS[:8], LABELS[:8], index=proven, **question)

    nearest = partita.find_distortion(DENSE, PIXELS[0], proof_dir=tmp_path / "near", **BYTES)
    (checked,) = partita.audit(DENSE, PIXELS[0], proof_dir=tmp_path / "near", **BYTES).proofs
    assert (checked.status, checked.lower) == ("optimal", nearest.lower)

    patch = DENSE, MODELS / "corner_patch.vnnlib"
    assert partita.verify_property(*patch, proof_dir=tmp_path / "patch").proof
    assert partita.audit_property(*patch, proof_dir=tmp_path / "patch")


def test_a_proof_that_cannot_be_written_is_a_notice(tmp_path):
    (tmp_path / "0.proof.partial" / "in the way").mkdir(parents=True)
    with pytest.warns(partita.Notice, match="sample 0 is verified, but has no proof"):
        result = partita.verify(
            DENSE, PIXELS[1], LABELS[1], epsilon=0.01, proof_dir=tmp_path, **BYTES
        )
    assert (result.status, result.proof) == ("verified", None)
    question = {"epsilon": 0.01, "proof_dir": tmp_path, **BYTES}
    assert not partita.audit(DENSE, PIXELS[1], LABELS[1], **question)
    with pytest.warns(partita.Notice, match="has no proof"):
        run = partita.certify(DENSE, PIXELS[1:2], LABELS[1:2], **question)
    assert run.certified == {0.01: 1} and not run.all_verified
