"""The sheet Start: the steps in order, what each sheet is for, and how to show the rest."""

from collections.abc import Iterator
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from xlpension.framework.input_sheets.greying import IGNORED, NEEDED
from xlpension.framework.input_sheets.outline import VALUE_COLUMN, Outline
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.schema import Role, Step, TableSpec, View
from xlpension.report.cell_writer import write_across, write_cell
from xlpension.report.measuring import wrapped_height
from xlpension.report.styles import GREY, NAVY, Styles

START_SHEET = "Start"
SETTINGS_COLOUR = "#E69F00"
_COLOURS = {
    Role.MEMBERS: "#0072B2",
    Role.RATES: "#CC79A7",
    Role.BENEFITS: "#009E73",
    Role.FUNDING: "#56B4E9",
    Role.OTHER: "#A6A6A6",
}
_WIDTHS = (30, 150, 640)
_TITLE_SCALE = 1.7  # of its letters against the others
_FIRST_STEPS = (
    Step("Go through the yellow cells. Each has its explanation beside it.", (ASSUMPTIONS_SHEET,)),
    Step("Look at the tables that are listed below, and replace the rows that you want otherwise.", label="Tables"),
)
_LAST_STEPS = (
    Step("If you wish, give each reform a column, and fill in only what it changes.", (PLANS_SHEET,)),
    Step(
        "Press Check on the ribbon, or save and type: xlpension check FILE. It lists all that is missing or wrong, "
        "each with its cell.",
        label="Check",
    ),
    Step("Press Run, or save and type: xlpension run FILE. Read the warnings before the figures.", label="Run"),
)
_SHOWING = (
    ("A hidden sheet", "Choose it under xlpension > Show on the ribbon, or right-click any tab and choose Unhide."),
    (
        "More rows or columns",
        "Use the same menu, or click + in the margin. The highest small number at the sheet's top left shows them all.",
    ),
    ("Hidden is not off", "What you enter is read even while it is hidden, and a warning then says so."),
)
_CELLS: tuple[tuple[str, dict[str, str], str], ...] = (
    ("Yellow", {}, "An input: type a value or a formula. Rates are percentages, so type 8%, not 8."),
    ("Orange", NEEDED, "An assumption that is still to be entered."),
    ("Grey", IGNORED, "A run ignores it with the options that are chosen now."),
)


def tab_colour(view: View, spec: TableSpec) -> str:
    return _COLOURS[view.role_of(spec)]


class StartSheet:
    def __init__(self, workbook: Any, styles: Styles, outline: Outline) -> None:
        self._sheet, self._styles, self._outline = workbook.add_worksheet(START_SHEET), styles, outline
        self._row = 0
        self._places = dict(self._visible_places())

    def write(self) -> None:
        sheet, outline = self._sheet, self._outline
        for column, width in enumerate(_WIDTHS):
            sheet.set_column_pixels(column, column, width)
        title = outline.content.title
        write_across(sheet, 0, 0, len(_WIDTHS) - 1, title, self._styles.get("title", text_wrap=True))
        sheet.set_row_pixels(0, round(_TITLE_SCALE * wrapped_height(title, sum(_WIDTHS) / _TITLE_SCALE)))
        self._heading("Steps")
        self._steps()
        self._heading("Showing the rest")
        for label, text in _SHOWING:
            self._line(label, text)
        self._heading("The colours of cells")
        for label, look, text in _CELLS:
            self._line(label, text)
            write_cell(sheet, self._row, 1, label, self._styles.get("input", indent=1, **look))
        self._heading("The sheets, by the colour of their tabs")
        self._line(ASSUMPTIONS_SHEET, "One row for each input.", ASSUMPTIONS_SHEET, colour=SETTINGS_COLOUR)
        if outline.plans:
            self._line(PLANS_SHEET, "One column for each reform.", PLANS_SHEET, colour=SETTINGS_COLOUR)
        self._tables([spec for spec in outline.schema.tables if outline.shows(spec)])
        if hidden := [spec for spec in outline.schema.tables if not outline.shows(spec)]:
            self._heading("Sheets that start hidden")
            self._tables(hidden)
        sheet.hide_gridlines(2)
        sheet.set_tab_color(NAVY)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 1)
        sheet.set_footer("&R&8&A, page &P of &N")

    def _visible_places(self) -> Iterator[tuple[str, tuple[str, str]]]:
        """The sheet and cell of all that can be linked to. A link into a hidden sheet leads nowhere."""
        outline = self._outline
        yield ASSUMPTIONS_SHEET, (ASSUMPTIONS_SHEET, "A1")
        if outline.plans:
            yield PLANS_SHEET, (PLANS_SHEET, "A1")
        for key, row in outline.assumption_rows.items():
            yield key, (ASSUMPTIONS_SHEET, xl_rowcol_to_cell(row, VALUE_COLUMN))
        yield from ((spec.key, (spec.sheet, "A4")) for spec in outline.schema.tables if outline.shows(spec))

    def _steps(self) -> None:
        outline = self._outline
        steps = [*(outline.content.steps or outline.view.steps or _FIRST_STEPS), *_LAST_STEPS]
        steps = [step for step in steps if outline.plans or step.places != (PLANS_SHEET,)]
        sheets = {spec.key: spec.sheet for spec in outline.schema.tables}
        for number, step in enumerate(steps, start=1):
            place = next((place for place in step.places if place in self._places), "")
            named = self._places[place][0] if place else sheets.get(step.places[0], "") if step.places else ""
            self._line(step.label or named, step.text, place)
            write_cell(self._sheet, self._row, 0, number, self._styles.get("cell", bold=True, align="center"))

    def _tables(self, specs: list[TableSpec]) -> None:
        view = self._outline.view
        for spec in specs:
            purpose = view.purposes.get(spec.key) or _first_sentence(spec.explanation)
            self._line(spec.sheet, purpose, spec.key if self._outline.shows(spec) else "", tab_colour(view, spec))

    def _heading(self, text: str) -> None:
        self._row += 2
        self._sheet.set_row_pixels(self._row - 1, 8)
        write_across(self._sheet, self._row, 0, len(_WIDTHS) - 1, text, self._styles.get("section"))

    def _line(self, label: str, text: str, place: str = "", colour: str = "") -> None:
        self._row += 1
        sheet, row, styles = self._sheet, self._row, self._styles
        write_cell(sheet, row, 0, None, styles.get("cell", **({"bg_color": colour} if colour else {})))
        if place:
            name, cell = self._places[place]
            link = styles.get("cell", font_color="#0563C1", underline=1, indent=1, text_wrap=True)
            sheet.write_url(row, 1, f"internal:{quote_sheetname(name)}!{cell}", link, label)
        else:
            look = {"font_color": GREY} if colour else {}
            write_cell(sheet, row, 1, label, styles.get("cell", indent=1, text_wrap=True, **look))
        write_cell(sheet, row, 2, text, styles.get("cell", text_wrap=True))
        sheet.set_row_pixels(row, max(wrapped_height(label, _WIDTHS[1]), wrapped_height(text, _WIDTHS[2])) + 1)


def _first_sentence(explanation: str) -> str:
    """With the second, where the first only says when the sheet is read."""
    sentences = explanation.removeprefix("Optional. ").split(". ")
    return ". ".join(sentences[: 2 if sentences[0].startswith("Read if") else 1]).removesuffix(".") + "."
