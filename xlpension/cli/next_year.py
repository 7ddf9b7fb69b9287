"""The commands roll and gains."""

from argparse import Namespace

from xlpension.base.compiled import announcing_compiles
from xlpension.base.errors import Location, refuse
from xlpension.catalog.next_year import gains_of_files, roll_file
from xlpension.cli.destinations import require_folder, require_workbook_name
from xlpension.cli.progress import shown_execution
from xlpension.cli.running import rendered, require_places, save
from xlpension.cli.workbooks import parse_settings, print_warnings


def roll(options: Namespace) -> None:
    require_workbook_name(options.out)
    require_folder(options.out.parent)
    if options.out.exists():
        raise refuse(Location(str(options.out)), "The file already exists.", "Choose another name.")
    with shown_execution(None) as execution, announcing_compiles(execution):
        execution.report("Rolling the plan forward")
        rolled = roll_file(options.last, parse_settings(options.set), options.this)
        written = rolled.save(options.out)
    print_warnings(rolled.warnings)
    print(f"Wrote {written}, at {rolled.inputs.base.valuation_date}" + ": an estimate" * rolled.is_estimate)


def gains(options: Namespace) -> None:
    out, sources = (
        options.out or options.this.with_name(f"{options.this.stem}-gains.xlsx"),
        [options.last, options.this],
    )
    require_places(out, options.csv, sources)
    with shown_execution(None) as execution, announcing_compiles(execution):
        execution.report("Valuing both years")
        results = gains_of_files(options.last, options.this, parse_settings(options.set))
        files = rendered(results, out, options.csv)
    save(results, files, sources)
