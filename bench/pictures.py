"""Draws the README's witness and curve into a folder: pictures.py FOLDER."""

import sys
from pathlib import Path

import partita

MODELS = Path(__file__).resolve().parents[1] / "models"


def main() -> None:
    folder = Path(sys.argv[1])
    run = partita.certify(
        MODELS / "conv.onnx",
        MODELS / "samples.csv",
        divide_by=255,
        clip=(0, 1),
        epsilon=[0.005, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08],
        timeout=10,
    )
    print(run)
    run.plot().savefig(folder / "curve.png", dpi=70)
    broken = (each for each in run.results if each.status == "violated" and each.epsilon == 0.02)
    witness = next(broken)
    print(witness)
    witness.plot().savefig(folder / "witness.png", dpi=70)


if __name__ == "__main__":
    main()
