"""Runs clang-tidy on those of the given C++ files that have changed since they last passed.

    tidy.py BUILD FILE...

A file has changed if it, a project header that it includes, its flags or the checks have. The files
of a folder are checked as one unit, as they are compiled, so that their headers are read once.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CLANG_TIDY = Path(sys.executable).with_name("clang-tidy")
SETTINGS = [ROOT / ".clang-tidy", ROOT / "requirements-dev.txt"]


@dataclass
class Unit:
    flags: list[str]
    files: list[Path]


@cache
def included_by(file: Path) -> list[Path]:
    names = re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE)
    places = (folder / name for name in names for folder in (ROOT, ROOT / "include"))
    return [place for place in places if place.is_file()]


@cache
def with_headers(file: Path) -> list[Path]:
    found = [file]
    for each in found:
        found += [header for header in dict.fromkeys(included_by(each)) if header not in found]
    return found


def read_units(build: Path) -> list[Unit]:
    units = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words, file = shlex.split(entry["command"]), Path(entry["file"])
        # Clang's own warnings, some about the system's headers, are left to a build with Clang.
        flags = [word for word in words[1 : words.index("-o")] if word != "-Werror"]
        files = list(dict.fromkeys(included_by(file))) if file.suffix == ".cxx" else [file]
        units.append(Unit(flags, [each.resolve() for each in files]))
    return units


def stamp_of(build: Path, file: Path, flags: list[str]) -> Path:
    digest = hashlib.sha256(shlex.join([str(file), *flags]).encode())
    for each in [*SETTINGS, *with_headers(file)]:
        digest.update(each.read_bytes())
    return build / "tidied" / digest.hexdigest()


def passes(build: Path, unit: Unit) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp", dir=build) as joined:
        joined.writelines(f'#include "{file}"\n' for file in unit.files)
        joined.flush()
        source = joined.name if len(unit.files) > 1 else unit.files[0]
        command = [CLANG_TIDY, "--quiet", f"--config-file={SETTINGS[0]}", source, "--"]
        run = subprocess.run([*map(str, command), *unit.flags], capture_output=True, text=True)
    if run.returncode != 0:
        print(run.stdout + run.stderr, flush=True)
        return False
    for file in unit.files:
        stamp_of(build, file, unit.flags).touch()
    return True


def is_checked_with(given: Path, source: Path) -> bool:
    """A header is checked with the source file of its name, or else with all its users."""
    own = given.with_suffix(".cpp")
    return own == source or (not own.exists() and given in with_headers(source))


def main() -> int:
    build, *given = (Path(word).resolve() for word in sys.argv[1:])
    (build / "tidied").mkdir(exist_ok=True)
    units = read_units(build)
    for file in {file for file in given if file.suffix == ".cpp"}:
        if not any(file in unit.files for unit in units):
            sys.exit(f"{file}: no target compiles this file, so it cannot be checked.")
    for unit in units:
        unit.files = [
            file
            for file in unit.files
            if any(is_checked_with(each, file) for each in given)
            and not stamp_of(build, file, unit.flags).exists()
        ]
    due = sorted((unit for unit in units if unit.files), key=lambda unit: -len(unit.files))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = list(pool.map(lambda unit: passes(build, unit), due))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
