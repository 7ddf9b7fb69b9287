"""What Explorer's "Send to" entry starts: `python -m xlpension.cli.send_to FILE...` runs each and opens its results."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from xlpension.cli import carry_out
from xlpension.cli.running import write_results


def run_and_open(files: Sequence[str], open_file: Callable[[Path], None]) -> int:
    def one(file: str) -> None:
        options = Namespace(file=Path(file), set=[], out=None, csv=None, threads=None, cluster=None)
        open_file(write_results(options))

    status = max((carry_out(partial(one, file)) for file in files), default=0)
    if status:
        with suppress(EOFError, KeyboardInterrupt):  # or the window would close over the message
            input("Press Enter to close this window.")
    return status


if __name__ == "__main__" and sys.platform == "win32":
    raise SystemExit(run_and_open(sys.argv[1:], os.startfile))
