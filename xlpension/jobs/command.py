"""A job that runs the command line, as `python -m xlpension ARGUMENTS` would."""

import io
import runpy
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout

from xlpension.jobs.folder import BAD_INPUT, DONE, FAILED, JobFolder, Status

_STATES: dict[object, str] = {0: DONE, 2: BAD_INPUT}
_LONGEST_MESSAGE = 600  # with a path, what a message box shows


def run_command(job: JobFolder, arguments: Sequence[str]) -> Status:
    """Its message is what the command printed."""
    printed, usual = io.StringIO(), sys.argv
    code: object = 0
    sys.argv = ["xlpension", *arguments]
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            runpy.run_module("xlpension", run_name="__main__")
    except SystemExit as ending:
        code = ending.code
    finally:
        sys.argv = usual
    message = printed.getvalue().strip()
    if len(message) > _LONGEST_MESSAGE:
        whole = job.path / "messages.txt"
        whole.write_text(message, encoding="utf-8")
        message = f"{message[:_LONGEST_MESSAGE]} ...\nAll of it is in {whole}"
    return Status(_STATES.get(code, FAILED), 1.0, message)
