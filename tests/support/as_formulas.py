"""The benefits of two plans that are entered as keys, written out as rows of the sheet Benefits."""

from dataclasses import replace

from tests.support import texas
from xlpension.plan.tables import rows_of


def written_out(disability, spouse, at_death, accrued=None):
    return [
        *[{"cause": "accrued", "amount": accrued}] * bool(accrued),
        {"cause": "retirement", "amount": "accrued_pension * early_factor"},
        {"cause": "termination", "condition": "service >= 5", "amount": "accrued_pension", "option": "wait"},
        {"cause": "termination", "amount": "account", "form": "lump_sum", "option": "refund"},
        {"cause": "disability", **disability},
        {"cause": "duty_disability", "amount": "accrued_pension"},
        {"cause": "death", "amount": spouse, "option": "pension"},
        {"cause": "death", "amount": at_death, "form": "lump_sum", "option": "cash"},
    ]


def texas_workbook(pack, **values):
    """The keys that the rows replace are set to nothing."""
    benefits = written_out(
        {"condition": "service >= 10", "amount": "accrued_pension"},
        "90% * accrued_pension * early_factor",
        "2 * account",
        accrued="2.3% * final_pay * service",
    )
    unused = dict.fromkeys(("accrual_rate", "disability_service", "death_account_multiple", "death_pension_share"), 0)
    content = texas.workbook(pack, **values | unused | {"refunds": False})
    return replace(content, tables={**content.tables, **rows_of(benefits=benefits)})
