"""The commands new and check."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from xlpension.base.errors import Location, Problems, refuse
from xlpension.catalog.running import input_warnings, read_book
from xlpension.cli.destinations import require_folder, require_workbook_name
from xlpension.cli.table_lines import table_lines
from xlpension.framework.input_sheets.to_do import as_to_do_list
from xlpension.inputs.workbook_file import open_workbook
from xlpension.shipped import shipped_workbook


def new(options: Namespace) -> None:
    require_workbook_name(options.file)
    require_folder(options.file.parent)
    content = shipped_workbook(options.name, options.search)
    options.file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with options.file.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise refuse(Location(str(options.file)), "The file already exists.", "Choose another name.") from None
    print(f"Wrote {options.file}")


def check(options: Namespace) -> None:
    book = open_workbook(options.file)
    with as_to_do_list(book):
        inputs = read_book(book, parse_settings(options.set))
    for line in table_lines(inputs):
        print(line)
    print_warnings(input_warnings(inputs))
    plans = len(inputs.plans)
    print(f"No problems in {options.file}: {inputs.schema.title}, {plans} plan{'s' * (plans != 1)}.")


def parse_settings(settings: Sequence[str]) -> dict[str, object]:
    overrides: dict[str, object] = {}
    problems = Problems()
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            problems.add(Location(f"--set {setting}"), "There is no '='.", "Write it as --set discount_rate=7%.")
        elif overrides.setdefault(key, value) != value:
            problems.add(Location(f"--set {setting}"), f"The key {key!r} is set twice.", "Keep one.")
    problems.raise_if_any()
    return overrides


def print_warnings(warnings: Sequence[object]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
