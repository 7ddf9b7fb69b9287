import os
import subprocess
import sys

import pytest

from tests.support.outside import ROOT

KERNEL = "from xlpension.base.compiled import compiled\n\n\n@compiled\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.parametrize("can_be_written", [True, False])
def test_compiled_code_never_lands_beside_the_source(tmp_path, can_be_written):
    (tmp_path / "source").mkdir()
    (tmp_path / "source" / "kernel.py").write_text(KERNEL)
    if not can_be_written:
        (tmp_path / "home").write_text("a file, in which no folder can be made")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"XLPENSION_HOME": str(tmp_path / "home"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", "import kernel; assert kernel.twice(2) == 4"]
    subprocess.run(command, cwd=tmp_path / "source", env=environment, check=True)
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbi")] == ["home"] * can_be_written
