"""Writes an assumptions workbook from a schema and its content."""

import io
from collections.abc import Container, Sequence
from datetime import datetime
from textwrap import shorten
from typing import Any

import xlsxwriter

from xlpension.framework.study import WorkbookContent
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.assumptions_sheet import FORMAT, SHEET_COLUMNS, STUDY
from xlpension.inputs.cells import cell_text
from xlpension.inputs.plans_sheet import DESCRIPTION, NONE
from xlpension.inputs.schema import Field, Section, TableSpec
from xlpension.report.cell_writer import WORKBOOK_OPTIONS, write_across, write_cell
from xlpension.report.exhibits import DATE, GENERAL, TEXT
from xlpension.report.measuring import text_width, wrapped_height
from xlpension.report.styles import GREY, Styles

_HEADER_ROW = 2
_SPARE_PLANS, _SPARE_ROWS = 2, 5
_ASSUMPTIONS_GUIDE = (
    "Change the yellow cells, then press Run or use 'xlpension run'. Rates are percentages: type 8%, not 8. "
    "Rows may be moved and cells may hold formulas; sheets that you add are left alone."
)
_PLANS_GUIDE = (
    "One column per reform, with its name on top. A blank means 'as the base', and 'none' clears an optional value. "
    "Add as many columns as you need. All plans run on the same paths."
)


def assumptions_workbook(content: WorkbookContent) -> bytes:
    buffer = io.BytesIO()
    workbook = xlsxwriter.Workbook(buffer, WORKBOOK_OPTIONS)
    workbook.set_properties({"title": content.title, "created": datetime(2020, 1, 1)})  # the same bytes on every build
    write_input_sheets(workbook, Styles(workbook), content)
    workbook.close()
    return buffer.getvalue()


def write_input_sheets(workbook: Any, styles: Styles, content: WorkbookContent) -> None:
    _write_assumptions(_InputSheet(workbook, styles, ASSUMPTIONS_SHEET), content)
    if any(field.per_plan for field in content.schema.fields.values()):
        _write_plans(_InputSheet(workbook, styles, PLANS_SHEET), content)
    for spec in content.schema.tables:
        _write_table(_InputSheet(workbook, styles, spec.sheet), spec, content.tables.get(spec.key, ()))


def number_format(field: Field, value: Any = None) -> str:
    """A format that shows a value of this field in full, or to a sensible number of digits."""
    if field.kind == "rate":
        return "0.00%" if value is None or round(value, 4) == round(value, 8) else "0.0000%"
    if field.kind in ("number", "integer"):
        large = isinstance(value, int | float) and abs(value) >= 10_000 and field.key != "seed"
        return GENERAL if not large else "#,##0" if value == round(value) else "#,##0.00"
    if field.kind == "cell":
        return TEXT if isinstance(value, str) else GENERAL
    return DATE if field.kind == "date" else TEXT if field.kind == "text" else GENERAL


class _InputSheet:
    def __init__(self, workbook: Any, styles: Styles, name: str) -> None:
        self.worksheet, self.styles = workbook.add_worksheet(name), styles
        self.widths: list[int] = []

    def begin(
        self,
        title: str,
        guide: str,
        headers: Sequence[str],
        widths: Sequence[int],
        right: Container[int],
        frozen: int = 0,
    ) -> None:
        worksheet = self.worksheet
        self.widths = [*widths, 620 - sum(widths)] if sum(widths) < 600 else list(widths)
        for column, width in enumerate(self.widths):
            worksheet.set_column_pixels(column, column, width)
        write_cell(worksheet, 0, 0, title, self.styles.get("title"))
        worksheet.set_row_pixels(0, 32)
        last = next((n for n in range(len(self.widths)) if sum(self.widths[: n + 1]) > 850), len(self.widths) - 1)
        write_across(worksheet, 1, 0, last, guide, self.styles.get("note"))
        worksheet.set_row_pixels(1, wrapped_height(guide, sum(self.widths[: last + 1])) + 4)
        for column, header in enumerate(headers):
            style = self.styles.get("header", num_format=TEXT, align="right" if column in right else "left", indent=1)
            write_cell(worksheet, _HEADER_ROW, column, header, style)
        self.fit_row(_HEADER_ROW, headers)
        worksheet.freeze_panes(_HEADER_ROW + bool(headers), frozen)
        worksheet.repeat_rows(_HEADER_ROW) if headers else None
        worksheet.hide_gridlines(2)
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        worksheet.set_tab_color("#E69F00")
        worksheet.set_paper(9)
        worksheet.set_landscape() if sum(self.widths) > 800 else worksheet.set_portrait()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_footer("&R&8&A, page &P of &N")

    def fit_row(self, row: int, cells: Sequence[Any]) -> None:
        texts = [(cell, width) for cell, width in zip(cells, self.widths, strict=False) if isinstance(cell, str)]
        self.worksheet.set_row_pixels(row, max((wrapped_height(*text) for text in texts), default=19) + 1)

    def section(self, row: int, title: str) -> None:
        for column in range(len(self.widths)):
            write_cell(self.worksheet, row, column, None if column else title, self.styles.get("section"))

    def label(self, row: int, column: int, text: str, quiet: bool = False) -> None:
        colour = {"font_color": GREY} if quiet else {}
        write_cell(
            self.worksheet, row, column, text, self.styles.get("cell", text_wrap=True, align="left", indent=1, **colour)
        )

    def value(self, row: int, column: int, field: Field, value: Any, align: str = "right") -> None:
        shown = number_format(field, None if isinstance(value, str) and field.kind != "cell" else value)
        style = self.styles.get("input", num_format=shown, align=align, indent=1, text_wrap=isinstance(value, str))
        write_cell(self.worksheet, row, column, value, style)

    def explain_header(self, column: int, field: Field) -> None:
        """A tip that shows when the header is selected, within Excel's limits of length."""
        if field.explanation:
            tip = {"input_title": field.label[:32], "input_message": shorten(field.explanation, 255, placeholder="…")}
            self.worksheet.data_validation(_HEADER_ROW, column, _HEADER_ROW, column, {"validate": "any"} | tip)

    def validate(self, cells: tuple[int, int, int, int], field: Field, strict: bool = True) -> None:
        rule: dict[str, Any]
        if field.kind in ("choice", "flag") and len(",".join(field.choices)) <= 255:
            rule = {"validate": "list", "source": list(field.choices or ("yes", "no"))}
        elif field.minimum is not None and field.is_numeric:
            rule = {"validate": "integer" if field.kind == "integer" else "decimal", "criteria": "between"}
            rule |= {"minimum": field.minimum, "maximum": 1e15 if field.maximum is None else field.maximum}
        else:
            return
        message = {"error_title": field.label[:32], "error_message": f"Enter {field.allowed()}."[:255]}
        self.worksheet.data_validation(*cells, rule | message | {"error_type": "stop" if strict else "warning"})


def _write_assumptions(sheet: _InputSheet, content: WorkbookContent) -> None:
    schema = content.schema
    key_width = max(map(text_width, schema.fields)) + 12
    sheet.begin(
        content.title, _ASSUMPTIONS_GUIDE, [c.label for c in SHEET_COLUMNS], [260, 140, 100, key_width, 500], {1}
    )
    values = {STUDY.key: schema.study, **content.values}
    row = _HEADER_ROW
    for section in (*schema.all_sections, Section("About this workbook", (STUDY, FORMAT))):
        row += 1
        sheet.section(row, section.title)
        for field in section.fields:
            row += 1
            cells = (field.label, values.get(field.key, field.default), field.unit, field.key, field.explanation)
            for column in (0, 2, 3, 4):
                sheet.label(row, column, cells[column], quiet=column > 0)
            sheet.value(row, 1, field, cells[1])
            sheet.validate((row, 1, row, 1), field)
            sheet.fit_row(row, cells)


def _write_plans(sheet: _InputSheet, content: WorkbookContent) -> None:
    reforms, schema = content.reforms, content.schema
    columns = len(reforms) + _SPARE_PLANS
    headers = ["Assumption", "Key", *(reform.name for reform in reforms), *[""] * _SPARE_PLANS]
    key_width = max(text_width(key) for key, field in schema.fields.items() if field.per_plan) + 12
    sheet.begin(PLANS_SHEET, _PLANS_GUIDE, headers, [260, key_width, *[120] * columns], range(2, columns + 2), frozen=1)
    changes = [{DESCRIPTION.key: reform.description, **reform.changes} for reform in reforms] + [{}] * _SPARE_PLANS
    row = _HEADER_ROW
    for section in (Section("", (DESCRIPTION,)), *schema.all_sections):
        fields = [field for field in section.fields if field.per_plan]
        if fields and section.title:
            row += 1
            sheet.section(row, section.title)
        for field in fields:
            row += 1
            values = [NONE if change.get(field.key, "") is None else change.get(field.key) for change in changes]
            sheet.label(row, 0, field.label)
            sheet.label(row, 1, field.key, quiet=True)
            for column, value in enumerate(values, start=2):
                sheet.value(row, column, field, value, "left" if field is DESCRIPTION else "right")
            sheet.validate((row, 2, row, columns + 1), field, strict=not field.optional)
            sheet.fit_row(row, [field.label, field.key, *values])


def _write_table(sheet: _InputSheet, spec: TableSpec, rows: Sequence[Sequence[Any]]) -> None:
    width = max([len(spec.columns), *map(len, rows)])
    fields = spec.columns or [Field("", "", "cell")] * max(width, 8)
    widths = []
    for column, field in enumerate(fields):
        texts = [row[column] for row in rows if column < len(row) and isinstance(row[column], str)]
        texts += [f"{row[column]:.12g}" for row in rows if column < len(row) and isinstance(row[column], float)]
        words = [*texts, *field.choices, *field.label.split()]
        widths.append(min(max([104, *(text_width(cell_text(text)) + 14 for text in words)]), 300))
    right = {column for column, field in enumerate(fields) if field.kind not in ("text", "choice")}
    sheet.begin(spec.sheet, spec.explanation, [field.label for field in spec.columns], widths, right)
    spare: list[Sequence[Any]] = [()] * (_SPARE_ROWS if rows else 3 * _SPARE_ROWS)
    for row, cells in enumerate([*rows, *spare], start=_HEADER_ROW + 1):
        for column, field in enumerate(fields):
            align = "right" if column in right else "left"
            sheet.value(row, column, field, cells[column] if column < len(cells) else None, align)
        if any(isinstance(cell, str) and text_width(cell) > 290 for cell in cells):
            sheet.fit_row(row, cells)
    for column, field in enumerate(spec.columns):
        sheet.explain_header(column, field)
        sheet.validate((_HEADER_ROW + 1, column, _HEADER_ROW + len(rows) + 1000, column), field)
