"""The wheel in dist/, where nothing else is installed. `./dev wheel` runs these, as root."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from program import MODELS, ROOT

(WHEEL,) = (ROOT / "dist").glob("partita-*.whl")
JOB = """
run = partita.certify("dense.onnx", "samples.csv", divide_by=255, clip=(0, 1), epsilon=0.04,
                      index=[6], method="milp", partitions=2, proof_dir=PROOFS)
assert run.all_verified and run.results[0].decided_by == "milp"
assert partita.audit("dense.onnx", "samples.csv", divide_by=255, clip=(0, 1), epsilon=0.04,
                     index=[6], proof_dir=PROOFS)
"""
USES = {
    "torch": "assert torch.linalg.solve(torch.eye(9), torch.ones(9)).sum() == 9",
    "onnx": "onnx.checker.check_model(onnx.load('dense.onnx'))",
    "onnxruntime": "onnxruntime.InferenceSession('dense.onnx')",
}


def output_of(*command, **options):
    run = subprocess.run(command, capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_it_is_a_manylinux_wheel_for_any_python_with_a_licence_for_each_library():
    assert "-py3-none-manylinux_2_" in WHEEL.name
    names = zipfile.ZipFile(WHEEL).namelist()
    licences = {name.rpartition("/")[2] for name in names if "/licenses/" in name}
    assert {"coinor-libcbc3.txt", "libgmp10.txt", "LGPL-3"} <= licences
    assert any(name.startswith("partita.libs/libCbc") for name in names)


def test_it_works_in_a_root_that_has_only_python(tmp_path):
    root = tmp_path / "root"
    output_of("debootstrap", "--variant=minbase", "--include=python3", "bookworm", root)
    output_of(sys.executable, "-m", "pip", "download", "--dest", root / "wheels", "pip", WHEEL)
    shutil.copytree(MODELS, root / "models")
    (root / "models" / "job.py").write_text("import partita\nPROOFS = 'proofs'" + JOB)
    script = """
        cd /wheels
        python3 $(echo pip-*)/pip install --no-index -f . --break-system-packages partita
        cd /models
        python3 job.py
        partita check checks.toml
        partita verify dense.onnx --samples samples.csv --divide-by 255 --clip 0,1 --epsilon 0.04 \
            --index 6 --method milp --partitions 2
    """
    environment = {"PATH": "/usr/local/bin:/usr/bin:/usr/sbin"}
    output = output_of("chroot", root, "sh", "-ec", script, env=environment)
    assert "3 passed" in output and "milp" in output
    shutil.rmtree(root)


@pytest.mark.parametrize("step", [1, -1])
def test_it_works_beside_pytorch_onnx_and_onnxruntime_in_either_order(tmp_path, step):
    output_of(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, WHEEL)
    lines = [f"import {name}" for name in ["partita", *USES][::step]]
    lines += [f"PROOFS = {str(tmp_path / 'proofs')!r}", *USES.values(), JOB, *USES.values()]
    lines.append("print(partita.__file__, partita.load(torch.nn.Linear(3, 2), torch.ones(3)))")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    output = output_of(sys.executable, "-c", "\n".join(lines), cwd=MODELS, env=environment)
    assert str(tmp_path) in output and "(1, 3) to 2" in output
