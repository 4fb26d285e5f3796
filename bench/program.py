"""Where the benchmarks find the program, and the options that they pass on to it."""

import os
import resource
import sys
from pathlib import Path

PROGRAM = Path(os.environ.get("PARTITA", Path(__file__).resolve().parents[1] / "build" / "partita"))


def split_arguments() -> tuple[list[str], list[str]]:
    """The script's own arguments, and those after `--`, which are the program's."""
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    return words[:end], words[end + 1 :]


def peak_megabytes() -> float:
    """The most memory that any run of the program so far, or one of its workers, has held."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
