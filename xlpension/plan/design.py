"""What one plan's valuation depends on, in a form that can be compared and remembered."""

from typing import Any, NamedTuple

from xlpension.framework.common_fields import MONEY_UNITS
from xlpension.inputs.cells import plain
from xlpension.plan.assumptions import BENEFIT_KEYS, PlanAssumptions
from xlpension.valuation.entrants import Hiring

Items = tuple[tuple[str, Any], ...]


class Growth(NamedTuple):
    inflation: float
    wages: float


class Design(NamedTuple):
    rules: Items  # the base plan's, before the sheet Tiers varies them
    changes: Items  # the reform's
    applies_to: str
    reform_tiers: tuple[str, ...]
    entrant_tiers: tuple[str, ...]
    attribution: str
    inflation: float
    wage_growth: float
    past: Growth  # the base plan's assumptions, which stand for what has happened
    mortality_factor: float
    entrants_live_longer: bool
    choice_rate: float  # at which leavers compare a pension with cash; it fixes the cash flows for any discounting

    def changes_for(self, tier: str) -> dict[str, Any]:
        return dict(self.changes) if not self.reform_tiers or plain(tier) in self.reform_tiers else {}


def listed_names(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(";") if name.strip()]


def design_of(base: PlanAssumptions, values: PlanAssumptions) -> Design:
    """A rule that a reform fills in is a change even at the base's value, for it replaces that of the tiers."""
    changes = tuple((key, values[key]) for key in BENEFIT_KEYS if values.entries[key] != base.entries[key])
    return Design(
        rules=tuple((key, base[key]) for key in BENEFIT_KEYS),
        changes=changes,
        applies_to=values.reform_applies_to if changes else "",
        reform_tiers=tuple(map(plain, listed_names(values.reform_tiers))) if changes else (),
        entrant_tiers=tuple(map(plain, listed_names(values.entrant_tier))),
        attribution=values.attribution,
        inflation=values.inflation,
        wage_growth=values.wage_growth,
        past=Growth(base.inflation, base.wage_growth),
        mortality_factor=values.mortality_factor,
        entrants_live_longer=values.entrants_live_longer,
        choice_rate=values["discount_rate" if values.choice_rate is None else "choice_rate"],
    )


def hiring_of(base: PlanAssumptions, values: PlanAssumptions) -> Hiring:
    """Other assumed wages change what the staff is expected to earn, and not how many there are."""
    payroll = values.contribution_payroll and values.contribution_payroll * MONEY_UNITS[values.money_unit]
    growth, wages = values.payroll_growth, values.wage_growth
    if wages != base.wage_growth and values.entries["payroll_growth"] == base.entries["payroll_growth"]:
        growth = (1 + growth) * (1 + wages) / (1 + base.wage_growth) - 1
    return Hiring(values.entrants, wages, growth, values.head_count_growth, payroll)
