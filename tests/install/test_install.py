"""What is installed works away from the build."""

import gzip
import re
import shutil
import subprocess
import sys
from pathlib import Path

import _partita_system
import pytest
from program import CASES, MODELS, ROOT, partita

BUILD = ROOT / "build"
PROPERTY = [CASES / "gemm_attributes.onnx", CASES / "gemm_attributes.vnnlib"]


def output_of(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    return next(folder.glob("*.deb"))


@pytest.fixture(scope="module")
def prefix(package):
    output_of("dpkg-deb", "--extract", package, package.parent / "root")
    return package.parent / "root" / "usr"


def test_the_package_has_a_working_program_and_names_its_libraries(package, prefix):
    assert "verified" in output_of(prefix / "bin" / "partita", "verify", *PROPERTY)
    depends = re.findall(r"[\w.+-]+", output_of("dpkg-deb", "--field", package, "Depends"))
    assert {"coinor-libcbc3", "liblapack3", "libonnx1", "libtbb12"} <= set(depends)
    assert not any(name.endswith("-dev") for name in depends)


def test_the_manual_page_has_every_option_of_the_help(prefix):
    source = gzip.decompress((prefix / "share/man/man1/partita.1.gz").read_bytes()).decode()
    command = ["groff", "-man", "-ww", "-Tascii", "-P-cbou"]
    page = subprocess.run(command, input=source, capture_output=True, text=True)
    assert page.stderr == ""
    helps = "".join(partita(name, "--help").stdout for name in ("verify", "adversary", "report"))
    assert set(re.findall(r"--[a-z-]+", helps)) - {"--help"} <= set(page.stdout.split())


def test_another_project_finds_and_links_the_library(prefix, tmp_path):
    source = prefix / "share" / "doc" / "partita" / "examples"
    output_of("cmake", "-S", source, "-B", tmp_path, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", tmp_path)
    program = tmp_path / "three_questions"
    assert "smallest distortion" in output_of(program, MODELS / "dense.onnx", tmp_path / "a.mps")
    refused = subprocess.run([program, CASES / "lfs_pointer.onnx", "a.mps"], capture_output=True)
    assert refused.returncode == 2 and b"LFS" in refused.stderr


def test_the_library_exports_the_public_functions_and_no_others():
    symbols = output_of("nm", "--dynamic", "--demangle", "--defined-only", BUILD / "libpartita.so")
    header = "".join(file.read_text() for file in (ROOT / "include" / "partita").iterdir())
    declared = re.findall(r"^\w+ (\w+)\(", header, re.MULTILINE)
    assert sorted(re.findall(r" T partita::(\w+)\(", symbols)) == sorted(declared)


def test_the_python_package_knows_the_debian_package_of_each_library():
    folder = _partita_system.FOLDER
    binaries = list((folder / "bin").iterdir())
    needed = set(re.findall(r"NEEDED +(\S+)", output_of("objdump", "-p", *binaries)))
    for name in needed - {"libc.so.6", "libm.so.6", "libgcc_s.so.1", "ld-linux-x86-64.so.2"}:
        package = _partita_system.PACKAGES[name.partition(".so")[0]]
        assert name in [Path(file).name for file in output_of("dpkg", "-L", package).split()]


@pytest.mark.parametrize("code", ["import partita", "import _partita_system as s; s.main()"])
def test_a_missing_library_is_named_with_the_line_that_installs_it(code, tmp_path):
    site = shutil.copytree(BUILD / "site-packages", tmp_path / "site")
    command = [sys.executable, "-c", code, "verify", *PROPERTY]
    assert subprocess.run(command, cwd=site, capture_output=True).returncode == 0
    for file in (site / "partita" / "bin").iterdir():
        file.write_bytes(file.read_bytes().replace(b"libtbb.so.12", b"libtbb.so.99"))
    failed = subprocess.run(command, cwd=site, capture_output=True, text=True)
    assert failed.returncode != 0
    assert "libtbb.so.99" in failed.stderr and "apt-get install libtbb12" in failed.stderr
