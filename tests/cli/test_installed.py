"""The package as a user gets it: from a wheel and from a git URL, away from the checkout."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import openpyxl
import pytest

from tests.support.outside import ROOT, program


def call(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_new_and_run(source, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call(program("git"), "clone", "-q", ROOT, tmp_path / "clone")
        call(sys.executable, "-m", "build", "--wheel", "-o", tmp_path, tmp_path / "clone")
        target = next(tmp_path.glob("*.whl"))
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    # The wheel brings its own dependencies, which proves their list. The git install borrows this environment's.
    call(scripts / "pip", "install", "-q", "--no-compile", *["--no-deps"] * (source == "git"), target)
    if source == "git":
        next((tmp_path / "venv").rglob("site-packages")).joinpath("borrowed.pth").write_text(
            sysconfig.get_path("purelib")
        )
    options = {"cwd": tmp_path, "env": os.environ | {"XLPENSION_HOME": str(tmp_path / "home"), "PYTHONPATH": ""}}
    where = call(scripts / "python", "-c", "import xlpension; print(xlpension.__file__)", **options).stdout
    assert Path(where.strip()).is_relative_to(tmp_path)
    call(scripts / "xlpension", "new", "us-state-plan", "a.xlsx", **options)
    assert "Compiling the engine" in call(scripts / "xlpension", "run", "a.xlsx", **options).stderr
    assert "Compiling" not in call(scripts / "xlpension", "run", "a.xlsx", "--set", "paths=10", **options).stderr
    assert openpyxl.load_workbook(tmp_path / "a-results.xlsx", read_only=True).sheetnames[0] == "Report"
    call(scripts / "xlpension", "addin", "build", "--out", "a.xlam", **options)
