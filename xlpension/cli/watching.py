"""`run --watch`: runs a workbook again each time that it, or a file that it names, is saved."""

import sys
import time
import traceback
import zipfile
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xlpension.base.errors import Cancelled, InputError, Location
from xlpension.cli import carry_out
from xlpension.cli.destinations import require_results_place
from xlpension.cli.running import run
from xlpension.cli.workbooks import parse_settings
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.cells import plain
from xlpension.inputs.table_file import find_file
from xlpension.inputs.workbook_file import open_workbook, read_bytes

_PAUSE_SECONDS = 0.3
_PATIENT_PAUSES = 30  # for a save to end; after that, the run says what is wrong with the file

Stamps = dict[Path, tuple[int, int, int] | None]


def watch(options: Namespace) -> None:
    """What no later save can mend is refused at once."""
    settings = parse_settings(options.set)
    if not options.file.exists():
        read_bytes(options.file)
    if options.out:
        require_results_place(options.out, [options.file])
    with suppress(KeyboardInterrupt):
        while True:
            # Stamps are taken before reading, so that a save during the run leads to another.
            stamps = _stamps([options.file])
            stamps |= _stamps(_named_files(options.file, settings))
            _run_once(options)
            print(
                f"{time.strftime('%H:%M:%S')} Watching {options.file}. Save it to run again; Ctrl-C ends.", flush=True
            )
            _wait_for_a_save(stamps, options.file)


def _run_once(options: Namespace) -> None:
    interrupted = False

    def attempt() -> None:
        nonlocal interrupted
        try:
            run(options)
        except (KeyboardInterrupt, Cancelled):
            interrupted = True
            raise

    try:
        carry_out(attempt)
    except Exception:  # the next save may avoid whatever this was
        traceback.print_exc()
    sys.stderr.flush()
    if interrupted:
        raise KeyboardInterrupt


def _named_files(workbook: Path, settings: dict[str, object]) -> list[Path]:
    """Found without reading the inputs, since a fault in one of these files is mended there."""
    rows: list[Iterable[object]] = [[key, value] for key, value in settings.items()]
    with suppress(InputError):
        book = open_workbook(workbook)
        rows += [row for name in (ASSUMPTIONS_SHEET, PLANS_SHEET) if (grid := book.sheet(name)) for row in grid.rows]
    texts = ([cell.strip() for cell in row if isinstance(cell, str)] for row in rows)
    names = [text for row in texts if any(plain(text).endswith("_file") for text in row) for text in row if "." in text]
    return [find_file(name, workbook.absolute().parent, Location(workbook.name)) for name in names]


def _stamps(files: Iterable[Path]) -> Stamps:
    stamps: Stamps = dict.fromkeys(files)
    for file in stamps:
        with suppress(OSError, ValueError):
            found = file.stat()
            stamps[file] = (found.st_mtime_ns, found.st_size, found.st_ino)
    return stamps


def _wait_for_a_save(stamps: Stamps, workbook: Path) -> None:
    """Excel removes the file and renames another into its place. Other programs write it bit by bit."""
    while _stamps(stamps) == stamps:
        time.sleep(_PAUSE_SECONDS)
    still = 0
    while still < (1 if _are_whole(stamps, workbook) else _PATIENT_PAUSES):
        time.sleep(_PAUSE_SECONDS)
        earlier, stamps = stamps, _stamps(stamps)
        still = still + 1 if stamps == earlier else 0


def _are_whole(stamps: Stamps, workbook: Path) -> bool:
    """A workbook's list of contents is written last. Windows may keep a file locked for a moment after saving."""
    try:
        for file in filter(stamps.get, stamps):
            file.open("rb").close()
    except OSError:
        return False
    return zipfile.is_zipfile(workbook)
