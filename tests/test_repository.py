"""The repository's own rules: generated files are current, imports run one way, and folders stay small."""

import ast
import io
import subprocess
import sys
import zipfile

from tests.support.outside import ROOT
from xlpension.build import generated_files
from xlpension.inputs.workbook_file import workbook_from_bytes


def content(name, data):
    """What a file says. A workbook's bytes also depend on the version of XlsxWriter."""
    if name.endswith(".md"):
        return data.replace(b"\r\n", b"\n")
    if name.endswith(".xlam"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {part: archive.read(part) for part in archive.namelist()}
    book = workbook_from_bytes(data, name)
    return {sheet: book.sheet(sheet).rows for sheet in book.sheet_names}


def test_generated_files_are_current():
    built = generated_files()
    stale = [name for name, data in built.items() if content(name, (ROOT / name).read_bytes()) != content(name, data)]
    assert not stale, "run: python -m xlpension.build"
    assert {
        f"workbooks/{path.name}" for path in ROOT.glob("workbooks/[!~]*.xlsx") if "-results" not in path.name
    } <= set(built)


def test_imports_run_one_way():
    script = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_each_folder_is_small_and_says_what_belongs_in_it():
    for folder in {module.parent for module in (ROOT / "xlpension").rglob("*.py")}:
        assert len(list(folder.glob("*.py"))) <= 20, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder
