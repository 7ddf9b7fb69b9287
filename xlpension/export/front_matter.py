"""The export's pages of words: cover, contents, methods and limits."""

from collections.abc import Mapping, Sequence

import pandas as pd

from xlpension.framework.study import Study, Supervisor
from xlpension.inputs.assumptions import Inputs
from xlpension.report.exhibits import TEXT, WHOLE, Column, Paragraph, Sheet, Table

_STANDING = (
    "This file supports a filing or an audit. It is not a filing, nor a statement of actuarial opinion, and no "
    "supervisor has approved the models behind it. The person who signs for it is responsible for its assumptions."
)
_REPRODUCING = (
    "It holds values and charts only, and needs no add-in. It carries its own inputs, with any census as the cells "
    "that were valued. The command 'xlpension reproduce', given this file, runs those inputs again and confirms each "
    "figure in the exhibits' tables. It also lists any cell that was changed afterwards, which it knows from the "
    "hidden sheet Register, a copy of the cells as they were written."
)


def cover_sheet(study: Study, inputs: Inputs, title: str, stamp: Mapping[str, str], warnings: int) -> Sheet:
    base, (plan, *reforms) = inputs.base, inputs.plans
    facts = {
        "Plan": base.get("plan_name"),
        "Study": inputs.schema.title,
        "Workbook": stamp["workbook"],
        "Base plan": plan.name if "base_plan" in base else None,
        "Reforms": f"{len(reforms)}, on the sheet Plans" if reforms else None,
        "Valuation date": base.get("valuation_date"),
        "Valuation year": base.get("valuation_year"),
        "Paths and seed": f"{base['paths']:,} paths, seed {base['seed']}" if {"paths", "seed"} <= set(base) else None,
        "Checks": "All passed: see the sheet Checks",
        "Warnings": f"{warnings}, on the sheet Summary" if warnings else "None",
        "Made at (UTC)": stamp["run_at"],
        "Made with": f"xlpension {stamp['version']}",
        "Prepared by": "",
        "Date and signature": "",
    }
    shown = {item: str(value) for item, value in facts.items() if value is not None}
    frame = pd.DataFrame({"item": list(shown), "value": list(shown.values())})
    table = Table("About this export", frame, [Column("item", "Item", TEXT), Column("value", "Detail", TEXT)])
    words = [Paragraph("What this file is", "heading"), Paragraph(_STANDING), Paragraph(_REPRODUCING)]
    blocks: list[Table | Paragraph] = [table, *study.basis(inputs), *words]
    return Sheet("Cover", title, "Exhibits, methods and inputs, for a supervisor or auditor", blocks)


def contents_sheet(
    parts: Mapping[str, Sequence[Sheet]], pages: Mapping[str, int], first_page: int, unprinted: Sequence[Sheet]
) -> Sheet:
    """`pages` gives the number of printed pages of each sheet."""
    rows, page = [], first_page
    for part, sheets in parts.items():
        for sheet in sheets:
            rows.append((part if sheet is sheets[0] else "", sheet.title, sheet.name, page))
            page += pages[sheet.name]
    frame = pd.DataFrame(rows, columns=["part", "subject", "sheet", "page"])
    columns = [*(Column(key, key.title(), TEXT) for key in ("part", "subject", "sheet")), Column("page", "Page", WHOLE)]
    subtitle = "Pages are those of the whole workbook in print."
    if unprinted:
        subtitle += (
            f" Tables that nothing here uses are on hidden sheets: {', '.join(each.name for each in unprinted)}."
        )
    return Sheet("Contents", "Contents", subtitle, [Table("", frame, columns)])


def methods_sheet(study: Study, inputs: Inputs, supervisor: Supervisor | None) -> Sheet:
    parts = {
        "How the model works": study.methods(inputs),
        "How the exhibits are computed": supervisor.methods(inputs) if supervisor else study.exhibit_methods(inputs),
        "Limits": [*study.limits(inputs), *(supervisor.limits(inputs) if supervisor else ())],
    }
    blocks = [
        paragraph
        for heading, texts in parts.items()
        if texts
        for paragraph in (Paragraph(heading, "heading"), *map(Paragraph, texts))
    ]
    return Sheet("Methods", "Methods and limits", "What the figures rest on, and what they cannot show.", blocks)
