"""The workbooks that `new` and the ribbon offer."""

from dataclasses import replace

from xlpension import catalog
from xlpension.base.errors import Location, refuse

_FUNCTIONS = "functions"
LABELS = {name: label for name, (label, _) in catalog.WORKBOOKS.items()} | {_FUNCTIONS: "Worksheet functions"}


def shipped_workbook(name: str, with_search: bool = False) -> bytes:
    # Imported here so that the list of names costs nothing.
    if name == _FUNCTIONS and not with_search:
        from xlpension.functions.examples import examples_workbook

        return examples_workbook()
    from xlpension.alm.study import FundedStudy
    from xlpension.catalog.running import study_named
    from xlpension.framework.workbook_writer import assumptions_workbook

    content = catalog.workbook(name) if name in catalog.WORKBOOKS else None
    study = study_named(content.schema.study) if content else None
    if not (content and study) or (with_search and not isinstance(study, FundedStudy)):
        raise refuse(Location("--search"), f"{name} is not a funded plan, so it has no searches.", "Leave it out.")
    return assumptions_workbook(replace(content, schema=study.schema) if with_search else content)
