"""What the ribbon asks of the server. Each command returns at once; real work goes to a job."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from xlpension.addin.delivery import delivery_steps
from xlpension.addin.excel_values import sheet_rows
from xlpension.addin.help import help_page
from xlpension.base.errors import InputError
from xlpension.base.version import VERSION
from xlpension.inputs.assumptions import ASSUMPTIONS_SHEET, PLANS_SHEET
from xlpension.inputs.cells import FORMER_NAMES, Book, likely_renamed, plain
from xlpension.jobs.folder import RUNNING, JobFolder, Request
from xlpension.jobs.launcher import Job
from xlpension.shipped import shipped_workbook

COMMANDS: dict[str, Callable[..., Any]] = {}
_jobs: dict[str, Job] = {}


def _command(function: Callable[..., Any]) -> Callable[..., Any]:
    COMMANDS[function.__name__] = function
    return function


@_command
def version() -> str:
    return VERSION


@_command
def echo(text: str) -> str:
    return text


@_command
def new_workbook(name: str) -> str:
    return _saved(f"{name}.xlsx", shipped_workbook(name))


@_command
def help_file() -> str:
    return _saved("xlpension.html", help_page().encode())


def _saved(name: str, content: bytes) -> str:
    path = JobFolder.create().path / name
    path.write_bytes(content)
    return str(path)


@_command
def input_sheets(names: Sequence[str], assumptions: Any) -> list[bool]:
    """Which of a workbook's sheets its study reads. The user's own sheets never leave Excel."""
    from xlpension.catalog.running import study_of  # slow, and no worksheet function needs it

    wanted = [ASSUMPTIONS_SHEET, PLANS_SHEET]
    with suppress(InputError):  # the job reports it, with its cell
        wanted += [spec.sheet for spec in study_of(Book.of({ASSUMPTIONS_SHEET: sheet_rows(assumptions)})).schema.tables]
    wanted += [
        FORMER_NAMES[sheet] for sheet in FORMER_NAMES if sheet in wanted and plain(sheet) not in map(plain, names)
    ]
    wanted += [other for sheet in wanted if (other := likely_renamed(sheet, names))]  # for the job to warn of
    return [plain(name) in map(plain, wanted) for name in names]


@_command
def search_sheets(names: Sequence[str], assumptions: Any) -> list[str]:
    """The path of a workbook with empty search sheets, and the names of those that this workbook lacks."""
    from xlpension.addin.search import missing_search_sheets

    content, missing = missing_search_sheets(names, sheet_rows(assumptions))
    return [_saved("search sheets.xlsx", content), *missing]


@_command
def case_as_plan(cases: Any, row: float, assumptions: Any, plans: Any) -> list[list[Any]]:
    from xlpension.addin.search import plan_cells

    return plan_cells(sheet_rows(cases), int(row) - 1, sheet_rows(assumptions), sheet_rows(plans))


@_command
def start(action: str, option: str, workbook: str, folder: str, date1904: bool, *names_and_values: Any) -> str:
    sheets = {
        name: sheet_rows(values) for name, values in zip(names_and_values[::2], names_and_values[1::2], strict=True)
    }
    _jobs.clear()
    job = Job(Request(action, option, workbook, folder, bool(date1904), sheets))
    _jobs[job.folder.path.name] = job
    return job.folder.path.name


def _job(name: str) -> Job:
    if name not in _jobs:
        raise ValueError("The engine was restarted, which ended the run.")
    return _jobs[name]


@_command
def poll(name: str) -> list[str]:
    """The state, a message, and the sheet and cell of the first problem."""
    status = _job(name).poll()
    message = f"{status.progress:.0%}  {status.message}" if status.state == RUNNING else status.message
    return [status.state, message, status.sheet, status.cell]


@_command
def cancel(name: str) -> None:
    _job(name).cancel()


@_command
def results_file(name: str, open_workbooks: Sequence[str]) -> list[str]:
    """The path of a job's results, under a name that Excel can open beside the others, and their layout."""
    job, taken = _job(name), {workbook.casefold() for workbook in open_workbooks}
    path = job.folder.results
    if path.name in taken:
        path = path.replace(path.with_name(f"results {name}.xlsx"))
    return [str(path), job.poll().layout]


@_command
def delivery(name: str, sheet_names: Sequence[str], are_ours: Sequence[bool]) -> list[list[str]]:
    job = _job(name)
    return delivery_steps(job.poll().titles, job.request.sheets, dict(zip(sheet_names, are_ours, strict=True)))


@_command
def sample(rows: float, sheet_names: Sequence[str], are_ours: Sequence[bool]) -> list[list[str]]:
    """For Self-test: the steps that deliver a small result with a chart, after a first row with its path."""
    from xlpension.addin.sample import SAMPLE_SHEET, sample_results

    steps = delivery_steps({SAMPLE_SHEET: SAMPLE_SHEET}, {}, dict(zip(sheet_names, are_ours, strict=True)))
    return [["open", _saved("self-test.xlsx", sample_results(int(rows))), "", ""], *steps]
