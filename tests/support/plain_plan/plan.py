"""A plan's inputs, under the keys of the workbook, and the rules that each member has after a reform."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

VALUATION_DATE = date(2025, 1, 1)


@dataclass(frozen=True, eq=False)
class Rules:
    """What a tier or a reform of benefits may change."""

    formula: str = "final_average"
    accrual_rate: float = 0.02
    retirement_age: int = 65
    vesting_service: int = 5
    member_rate: float = 0.06
    averaging_years: int = 3
    pension_cap: float | None = None
    revaluation: str = "cola"
    revaluation_rate: float = 0.0
    pay_offset: float = 0.0
    pay_cap: float | None = None
    threshold_growth: float = 0.0
    survivor_share: float = 0.0
    death_lump_sum: float = 0.0
    cola: str = "none"
    cola_rate: float | None = None
    cola_share: float = 1.0
    cola_floor: float = 0.0
    cola_cap: float | None = None
    cola_ladder_bottom: float = 0.8
    cola_ladder_top: float = 1.0
    cola_in_deferral: bool = False
    cola_service_before: date | None = None
    cola_compounds: bool = True
    cola_first_after: int = 1
    cola_first_age: int | None = None
    refunds: bool = True
    credited_interest: float = 0.0
    survivor_cover_in_deferral: bool = True
    disability_service: int = 0
    disability_minimum: float = 0.0
    death_account_multiple: float = 1.0
    death_pay_multiple: float = 0.0
    death_pension_share: float = 0.0
    death_pension_service: int | None = None
    cola_on_first: float | None = None
    cola_bank: float | None = None
    cola_suspended_years: int | None = None
    pay_credit: float | None = None
    interest_credit: float | None = None
    interest_credit_share: float | None = None
    assumed_interest_credit: float | None = None
    employer_dc_rate: float | None = None
    drop_years: int | None = None
    drop_share: float = 1.0
    drop_interest: float = 0.0
    benefit_set: str | None = None


RULE_KEYS = {each.name for each in fields(Rules)}


class Member(NamedTuple):
    """Men of one age, service and pay. An entrant's age and pay are those of the year in which he joins."""

    age: int
    service: int
    count: float
    average_pay: float
    tier: str = ""
    joins: int | None = None


class Former(NamedTuple):
    """Pensioners, or deferred members if the start age is still to come."""

    age: int
    start_age: int
    count: float
    average_pension: float
    tier: str = ""
    cola: float | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    rules: Rules
    members: tuple[Member, ...] = ()
    former: tuple[Former, ...] = ()
    entrant: Member | None = None
    tiers: dict = field(default_factory=dict)  # the rules that differ, by name
    improvement: float = 0.0  # of death rates, a year
    curve: tuple[tuple[float, float], ...] = ()  # maturities and continuous zero rates
    base: "Plan | None" = None
    changes: dict = field(default_factory=dict)  # of the rules, by a reform

    years: int = 10
    discount_rate: float = 0.07
    discounting: str = "flat"
    cost_method: str = "entry_age_normal"
    attribution: str = "evenly"
    inflation: float = 0.025
    wage_growth: float = 0.03
    payroll_growth: float = 0.03
    entrants: str = "payroll"
    head_count_growth: float = 0.0
    reform_applies_to: str = "future_service"
    reform_date: date | None = None
    pay_rises: tuple[dict, ...] = ()
    pay_is_for: str = "valuation_date"
    retirement_timing: str = "middle"
    termination_timing: str = "middle"
    disability_timing: str = "middle"
    death_timing: str = "middle"
    termination_stops: str = "with_retirement_rates"
    last_retirement_age: int = 80

    market_assets: float = 0.0
    expected_return: float = 0.07
    contribution_policy: str = "actuarial"
    employer_rate: float | None = None
    employer_rate_floor: float = 0.0
    expense_rate: float = 0.0
    amortization: str = "layered"
    amortization_years: int = 20
    amortization_deferral: int = 0
    amortization_ramp_up: int = 1
    amortization_ramp_down: int = 1
    layer_sources: tuple[dict, ...] = ()
    amortization_payroll: float | None = None
    amortization_payroll_growth: float | None = None
    member_share_of_normal_cost: float | None = None
    member_share_of_amortization: float = 0.0
    member_rate_floor: float = 0.0
    member_rate_cap: float | None = None
    smoothing: str = "phase_in"
    smoothing_years: int = 5
    smoothing_share: float = 0.2

    @classmethod
    def of(cls, **values):
        rules, others = _split(values)
        return cls(Rules(**rules), **others)

    def reformed(self, **values):
        changes, others = _split(values)
        return replace(self, base=self, changes=changes, **others)

    @property
    def before(self):
        return self.base or self

    @property
    def reform_year(self):
        return self.reform_date.year - VALUATION_DATE.year if self.reform_date else 0

    def general_rise(self, year):
        """The factor into this year, before merit and surprises."""
        known = {row["year"] - VALUATION_DATE.year: row["rise"] for row in self.pay_rises}
        return 1 + known.get(year, self.before.wage_growth)

    def old_rules(self, tier):
        return self._rules[tier][0]

    def new_rules(self, tier):
        return self._rules[tier][1]

    @cached_property
    def _rules(self):
        old = {tier: replace(self.rules, **own) for tier, own in {"": {}, **self.tiers}.items()}
        return {tier: (rules, replace(rules, **self.changes)) for tier, rules in old.items()}


def _split(values):
    rules = {key: value for key, value in values.items() if key in RULE_KEYS}
    return rules, {key: value for key, value in values.items() if key not in RULE_KEYS}
