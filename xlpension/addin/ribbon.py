"""The ribbon's tab. Its tips are also the help page's guide to the buttons."""

from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

from xlpension.shipped import LABELS

# Each version of the ribbon's schema has its own kind of relationship, and the two must match.
NAMESPACE = "http://schemas.microsoft.com/office/2006/01/customui"
RELATIONSHIP = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"


@dataclass(frozen=True)
class Button:
    """`macro` is a Sub of PenRibbon.bas, which reads `tag`. A button with `choices` is a menu of tags and labels.

    The macro of a `live` menu writes its items each time that it drops down.
    """

    label: str
    macro: str
    image: str
    tip: str
    tag: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    large: bool = False
    live: bool = False


# fmt: off
GROUPS = {
    "Study": (
        Button("New", "PenOnNew", "FileNew", "Opens an unsaved copy of a shipped workbook.",
               choices=tuple(LABELS.items()), large=True),
        Button("Show", "PenOnShowMenu", "OutlineShowDetail",
               "Shows the hidden input sheets and the collapsed sections of this workbook.", large=True, live=True),
        Button("Check inputs", "PenOnJob", "ErrorChecking",
               "Lists every problem in the inputs, and selects the first faulty cell.", "check", large=True),
        Button("Run", "PenOnJob", "MacroPlay",
               "Runs this workbook's cells as they are now, saved or not. Excel stays usable, and the result sheets "
               "arrive in this workbook.", "run", large=True),
        Button("Cancel", "PenOnCancel", "CancelRequest", "Stops the run. Earlier results stay.", large=True),
    ),
    "Find the policy": (
        Button("Search", "PenOnJob", "WhatIfAnalysisMenu",
               "Runs the workbook with just one of its searches. Run does all whose sheets are filled in.",
               choices=(("run sensitivities", "Sensitivities"), ("run goal_seek", "Goal seek"), ("run sweep", "Sweep")),
               large=True),
        Button("Add search sheets", "PenOnAddSearchSheets", "SheetInsert",
               "Gives a funded plan's workbook the empty sheets on which searches are described."),
        Button("Add to Plans", "PenOnAddToPlans", "TableColumnsInsertRight",
               "Adds the case whose row is selected, on the sheet Sweep cases or Frontier, as a column of Plans."),
        Button("Compare runs", "PenOnCompare", "ReviewCompareTwoVersions",
               "Runs the workbook, and says what moved its figures since an earlier run that you choose."),
    ),
    "Valuation": (
        Button("Sample life", "PenOnCommand", "FunctionWizard",
               "Opens the valuation of one life, year by year, with formulas that lead to its liability.",
               choices=(("member", "Of a member"), ("age and service", "Of an age and service"))),
        Button("Roll forward", "PenOnCommand", "FillRight",
               "Writes next year's workbook from this one, under a name that you choose, and opens it.", "roll"),
        Button("Gains and losses", "PenOnCommand", "ChartInsert",
               "Explains how the unfunded liability moved from last year's workbook, which you choose, to this one.",
               "gains"),
    ),
    "Supervisor": (
        Button("Export", "PenOnExport", "FileSaveAs",
               "Runs the workbook and saves one file for a supervisor or auditor, which needs no add-in.",
               choices=(("export us", "For a US public plan"), ("export nl", "For a Dutch fund"),
                        ("export", "The study's own exhibits")), large=True),
    ),
    "Support": (
        Button("Last error", "PenOnLastError", "TraceError", "Says why the last function or run failed."),
        Button("Restart", "PenOnRestart", "Refresh", "Ends the engine's process and starts a new one."),
        Button("Repair links", "PenOnRepairLinks", "EditLinks",
               "Binds the PEN_ formulas of this workbook to this add-in, if they show #NAME? or a path."),
        Button("Self-test", "PenOnSelfTest", "AcceptInvitation",
               "Tries functions, runs and charts in this Excel, and writes a report that you can send."),
        Button("Help", "PenOnHelp", "Help", "Explains the buttons and the worksheet functions."),
    ),
}
# fmt: on


def ribbon_xml() -> str:
    groups = "".join(
        f'<group id="pen{number}" label="{label}">'
        + "".join(_control(button, f"pen{number}_{position}") for position, button in enumerate(buttons))
        + "</group>\n"
        for number, (label, buttons) in enumerate(GROUPS.items())
    )
    tab = f'<tab id="pen" label="xlpension">\n{groups}</tab>'
    return f'<customUI xmlns="{NAMESPACE}"><ribbon><tabs>{tab}</tabs></ribbon></customUI>'


def _control(button: Button, name: str) -> str:
    size = "large" if button.large else "normal"
    look = f'id="{name}" label={quoteattr(button.label)} imageMso="{button.image}" size="{size}"'
    look += f" supertip={quoteattr(button.tip)}"
    if button.live:
        return f'<dynamicMenu {look} getContent="{button.macro}" invalidateContentOnDrop="true"/>\n'
    if not button.choices:
        tag = f" tag={quoteattr(button.tag)}" if button.tag else ""  # the schema forbids an empty one
        return f'<button {look} onAction="{button.macro}"{tag}/>\n'
    items = "".join(
        f'<button id="{name}_{number}" label={quoteattr(label)} onAction="{button.macro}" tag={quoteattr(tag)}/>\n'
        for number, (tag, label) in enumerate(button.choices)
    )
    return f"<menu {look}>\n{items}</menu>\n"
