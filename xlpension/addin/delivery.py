"""Decides which sheet of the user's workbook each result sheet becomes. VBA only carries this out."""

import hashlib
from collections.abc import Iterator, Mapping

from xlpension.addin.sheet_extras import SheetExtras
from xlpension.jobs.snapshot import SNAPSHOT_SHEET, Sheets, change_formulas, inputs_mark, quoted, title_formula

# The steps that PenResults.bas takes together or not at all. The others are those of PenFinish.bas.
ADD, REPLACE, EMPTY, FORMULA = "add", "replace", "empty", "formula"
_INCOMING = "PenIncoming_"
_LONGEST_NAME = 31
_PORTRAIT, _LANDSCAPE = "1", "2"


def delivery_steps(
    titles: Mapping[str, str], extras: Mapping[str, SheetExtras], inputs: Sheets, is_ours: Mapping[str, bool]
) -> list[list[str]]:
    """Rows of step, sheet, and two details. `is_ours` tells of each sheet whether an earlier run wrote it."""
    existing = {name.casefold(): ours for name, ours in is_ours.items()}
    targets = {name: _target(name, existing) for name in (*titles, SNAPSHOT_SHEET)}
    figures: list[list[str]] = []
    finishing: list[list[str]] = []
    for number, (name, target) in enumerate(targets.items()):
        incoming, is_new = f"{_INCOMING}{number}", target.casefold() not in existing
        figures.append([ADD if is_new else REPLACE, target, name, incoming])
        if name != SNAPSHOT_SHEET:
            finishing += _finish_new(target, extras[name]) if is_new else _finish_old(target, extras[name], incoming)
            finishing += _links(target, extras[name], targets)
    delivered = {target.casefold() for target in targets.values()}
    for name in (name for name, ours in is_ours.items() if ours and name.casefold() not in delivered):
        figures.append([EMPTY, name, "", ""])
        finishing.append(["charts", name, "", ""])
    snapshot, mark = targets[SNAPSHOT_SHEET], inputs_mark(inputs)
    figures += [[FORMULA, snapshot, cell, formula] for cell, formula in change_formulas(inputs).items()]
    figures += [[FORMULA, targets[name], "A1", title_formula(title, snapshot, mark)] for name, title in titles.items()]
    return [*figures, *finishing, ["hide", snapshot, "", ""]]


def _finish_new(sheet: str, extras: SheetExtras) -> Iterator[list[str]]:
    """A sheet that is copied whole brings everything along, which only has to be noted."""
    if extras.has_charts:
        yield ["new charts", sheet, "", ""]
    yield ["new page breaks", sheet, _breaks_mark(extras), ""]


def _finish_old(sheet: str, extras: SheetExtras, incoming: str) -> Iterator[list[str]]:
    yield ["charts", sheet, incoming if extras.has_charts else "", ""]
    if extras.filter_range:
        yield ["filter", sheet, extras.filter_range, ""]
    page = (extras.left_footer, extras.print_area, extras.title_rows, _LANDSCAPE if extras.landscape else _PORTRAIT)
    yield ["page set-up", sheet, "\n".join([*page, extras.zoom]), ""]
    yield ["page breaks", sheet, _breaks_mark(extras), " ".join(map(str, extras.page_starts))]


def _breaks_mark(extras: SheetExtras) -> str:
    return hashlib.sha256(repr(extras.page_starts).encode()).hexdigest()[:12]


def _links(sheet: str, extras: SheetExtras, targets: Mapping[str, str]) -> Iterator[list[str]]:
    for link in extras.links:
        name, _, cell = link.rpartition("!")
        name = name.strip("'").replace("''", "'")
        if targets.get(name, name) != name:
            yield ["links", sheet, link, f"{quoted(targets[name])}!{cell}"]


def _target(name: str, existing: Mapping[str, bool]) -> str:
    """The sheet that the last run wrote, or else the first name that no sheet of the user's has."""
    suffixes = ["", " (run)", *(f" (run {number})" for number in range(2, len(existing) + 2))]
    candidates = [name[: _LONGEST_NAME - len(suffix)] + suffix for suffix in suffixes]
    ours = [candidate for candidate in candidates if existing.get(candidate.casefold())]
    return next(iter(ours or (candidate for candidate in candidates if candidate.casefold() not in existing)))
