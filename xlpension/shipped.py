"""The workbooks that `new` and the ribbon offer."""

from dataclasses import replace

from xlpension import catalog
from xlpension.base.errors import Location, refuse

_BLANK, _FUNCTIONS = "blank-plan", "functions"
LABELS = {
    _BLANK: "Blank plan",
    **{name: label for name, (label, _) in catalog.WORKBOOKS.items()},
    _FUNCTIONS: "Worksheet functions",
}


def shipped_workbook(name: str, with_search: bool = False) -> bytes:
    # Imported here so that the list of names costs nothing.
    if name == _FUNCTIONS and not with_search:
        from xlpension.functions.examples import examples_workbook

        return examples_workbook()
    from xlpension.alm.study import FundedStudy
    from xlpension.catalog.running import study_named
    from xlpension.framework.study import WorkbookContent
    from xlpension.framework.workbook_writer import assumptions_workbook
    from xlpension.search.schema import SEARCH_TABLES

    if name == _BLANK:
        from xlpension.studies.own_plan.examples.blank_plan import workbook

        content: WorkbookContent | None = workbook()
    else:
        content = catalog.workbook(name) if name in catalog.WORKBOOKS else None
    study = study_named(content.schema.study) if content else None
    if not (content and study) or (with_search and not isinstance(study, FundedStudy)):
        raise refuse(Location("--search"), f"{name} is not a funded plan, so it has no searches.", "Leave it out.")
    if with_search:
        shown = (*content.shown, "search", *(spec.key for spec in SEARCH_TABLES))
        content = replace(content, schema=study.schema, shown=shown)
    return assumptions_workbook(content)
