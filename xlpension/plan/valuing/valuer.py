"""Holds a plan's members and tables, and values them under any design."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlpension.base.arrays import Floats
from xlpension.base.errors import Problems
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import plain
from xlpension.plan.ag_mortality import ag_life_tables
from xlpension.plan.assumptions import PAY_LEADS, TIMINGS, BenefitRules, PlanAssumptions
from xlpension.plan.design import Design, Growth
from xlpension.plan.members.entrant_profile import entrant_cells
from xlpension.plan.members.given_cash_flows import read_given_flows
from xlpension.plan.members.reading import (
    by_part_and_sex,
    collecting,
    pay_breaks,
    pooled,
    read_members,
    scaled_to_totals,
)
from xlpension.plan.names import Groups, Tiers, hire_days, valuation_year
from xlpension.plan.provisions.benefit_rules import RuleBook, reformed, rules_of
from xlpension.plan.rates.death_rates import DeathRates
from xlpension.plan.rates.decrements import Decrements
from xlpension.valuation.benefits.actives import Part, Terms, add_actives, parts_of
from xlpension.valuation.benefits.careers import Cells, Timing
from xlpension.valuation.ledger import Block, Ledger
from xlpension.valuation.lives import Discount, Prices
from xlpension.valuation.rules import SEXES, Tier

_KEPT = 16
# Years between the entrants that are valued: where only their lives differ, and where an offset or a cap lags wages.
_STEP, _STEP_WITH_THRESHOLDS = 30, 5


class Share(NamedTuple):
    """The cells of one group that is valued, and one sex."""

    group: str
    sex: str
    cells: pd.DataFrame


class Valuer:
    def __init__(self, inputs: Inputs[PlanAssumptions]) -> None:
        base = inputs.base
        self.groups = Groups(inputs)
        self.tiers = Tiers(inputs, self.groups)
        self._read_tables(inputs)
        self.valuation_year = valuation_year(base.valuation_date)
        self.pensioner_survivor_share = base.pensioner_survivor_share
        moments = (TIMINGS[base[f"{cause}_timing"]] for cause in Timing._fields[:-1])
        self._timing = Timing._make([*moments, PAY_LEADS[base.pay_is_for]])
        self._first_hire = hire_days(base.valuation_date, np.zeros(1, np.int64))
        self.entrants = entrant_cells(inputs, self.groups, self.members.frame)
        self._shares, self.tier = lru_cache(_KEPT)(self._pool), lru_cache(8 * _KEPT)(self._tier)
        self.prices, self.active_blocks = lru_cache(_KEPT)(Prices), lru_cache(_KEPT)(self._active_blocks)
        self.entrant_blocks = lru_cache(8 * _KEPT)(self._entrant_blocks)
        self._entrants = lru_cache(_KEPT)(self._pool_entrants)
        self.require_rates = lru_cache(_KEPT)(self._require_rates)

    def _read_tables(self, inputs: Inputs[PlanAssumptions]) -> None:
        """Each is read even if another has faults, so that all are reported at once."""
        problems, groups, tiers = Problems(), self.groups, self.tiers
        with collecting(problems):
            self.rule_book = RuleBook(inputs, tiers)
        decrements = None
        with collecting(problems):
            self.decrements = decrements = Decrements(inputs, groups, tiers)
        with collecting(problems):
            self.given_flows = read_given_flows(inputs, groups)
        death_rates = None
        with collecting(problems):
            self.death_rates = death_rates = DeathRates(inputs, groups, ag_life_tables(inputs))
        with collecting(problems):
            self.members = read_members(inputs, groups, tiers, death_rates)
        if problems and decrements:
            with collecting(problems):
                decrements.require_no_gaps(tiers)
        problems.raise_if_any()

    def rules(self, design: Design, tier: str) -> BenefitRules:
        """Before any reform. Members in no tier follow the sheet Assumptions."""
        return reformed(rules_of(dict(design.rules)), self.tiers.by_name[tier].rules if tier else {})

    def all_rules(self, design: Design) -> list[BenefitRules]:
        """Of each tier, before and after the reform."""
        before = {tier: self.rules(design, tier) for tier in self.tiers.by_name}
        return [*before.values(), *(reformed(rules, design.changes_for(tier)) for tier, rules in before.items())]

    def _tier(self, design: Design, name: str, changes: tuple[tuple[str, object], ...] = ()) -> Tier:
        assumed = Growth(design.inflation, design.wage_growth)
        tier = self.rule_book.tier(name, self.rules(design, name), dict(changes), assumed, design.past)
        return replace(tier, attributed_by_formula=design.attribution == "by_formula")

    def pay_breaks(self, design: Design) -> tuple[float, ...]:
        rules = self.all_rules(design)
        return pay_breaks((each.pay_offset for each in rules), (each.pay_cap for each in rules))

    def shares(self, design: Design) -> list[Share]:
        reaches_them = design.applies_to != "new_entrants"
        return self._shares(self.pay_breaks(design if reaches_them else design._replace(changes=())))

    def _pool(self, breaks: tuple[float, ...]) -> list[Share]:
        if self.members.frame.empty:
            return []
        cells = scaled_to_totals(pooled(self.members.frame, breaks), self.groups)
        return [Share(*share) for share in by_part_and_sex(cells, self.groups)]

    def entrant_tier(self, design: Design, group: str) -> str:
        """NO_NAME if the group has no open tier."""
        chosen = [name for name in self.tiers.open_to(group) if plain(name) in design.entrant_tiers]
        return chosen[0] if chosen else self.tiers.still_open(group) or self.todays_tier(group)

    def todays_tier(self, group: str) -> str:
        """That of a member who is hired on the valuation date, or NO_NAME."""
        return str(self.tiers.of_hires([group], self._first_hire)[0])

    def terms(self, design: Design, group: str, tier: str, sex: str, are_entrants: bool) -> list[Terms]:
        rates = self.decrements.rates(group, tier, sex, design)
        changes = design.changes_for(tier) if are_entrants or design.applies_to != "new_entrants" else {}
        old, new = self.tier(design, tier), self.tier(design, tier, tuple(changes.items()))
        new_rates = rates.retiring_later(new.retirement_age - old.retirement_age)
        if are_entrants or design.applies_to == "all_service" or not changes:
            return [Terms(new, new_rates)]
        contributions = tuple(item for item in changes.items() if item[0] == "member_rate")
        moves_the_past = new.member_rate != old.member_rate and bool(old.refunds or old.death.account_multiple)
        unlinked = design.applies_to == "future_service_and_pay"
        if len(changes) == len(contributions) and not unlinked:
            return [Terms(new, rates, accrued_under=old if moves_the_past else None)]
        past = replace(self.tier(design, tier, contributions), follows_later_pay=not unlinked)
        if old.prorations or new.prorations:
            rules = self.rules(design, tier)
            before, after = (self.rule_book.proration(r, design.inflation) for r in (rules, reformed(rules, changes)))
            past, new = (replace(each, prorations=(before, after)) for each in (past, new))
            moves_the_past |= past.prorations != old.prorations
        if new.is_frozen and past.career_average:  # no later service is left to spread it over
            past, old = (replace(each, attributed_by_formula=True) for each in (past, old))
        accrued_under = old if moves_the_past and not unlinked else None
        return [Terms(past, rates, "past", accrued_under), Terms(new, new_rates, "future")]

    def _active_blocks(self, design: Design, discount: Discount) -> list[Block]:
        """Today's active members of each group."""
        return self._blocks(design, discount, self.active_cells(design), None)

    def _entrant_blocks(self, design: Design, discount: Discount, year: int) -> list[Block]:
        """One entrant of each group who joins in this year, in the wages of year 0."""
        return self._blocks(design, discount, self._all_entrant_cells(design), year)

    def entrant_step(self, design: Design) -> int:
        """The years between the entrants that are valued."""
        names = {name for group in self.entrants if (name := self.entrant_tier(design, group))}
        tiers = [self.tier(design, name, tuple(design.changes_for(name).items())) for name in names]
        thresholds = [tier for tier in tiers if tier.pay_offset or np.isfinite(tier.pay_cap)]
        lagging = any(abs(tier.threshold_growth - design.wage_growth) > 1e-3 for tier in thresholds)
        return _STEP_WITH_THRESHOLDS if lagging else _STEP

    def _blocks(
        self, design: Design, discount: Discount, listed: Iterable[tuple[str, str, str, Cells]], joining: int | None
    ) -> list[Block]:
        work: dict[str, list[tuple[str, Cells, list[Terms]]]] = {}
        for group, sex, tier, cells in listed:
            terms = self.terms(design, group, tier, sex, joining is not None)
            if joining:
                cells, terms = _joining_later(cells, terms[0], joining, design.wage_growth)
            work.setdefault(group, []).append((sex, cells, terms))
        # An entrant's pay is brought forward by general wages alone.
        status, timing = ("active", self._timing) if joining is None else ("entrant", self._timing._replace(pay_lead=0))
        blocks, prices = [], (self.prices(discount), self.prices(design.choice_rate))
        later = (joining or 0) * design.entrants_live_longer
        for group, parts in work.items():
            ages = np.concatenate([cells.age for _, cells, _ in parts])
            blocks.append(Block(group, status, Ledger(range(ages.min(), ages.max() + 1))))
            for sex, cells, terms in parts:
                lives = self.death_rates.lives(group, sex, design.mortality_factor, later)
                add_actives(blocks[-1], cells, terms, lives, timing, *prices)
        return blocks

    def parts(
        self, design: Design, discount: Discount, group: str, sex: str, tier: str, cells: Cells
    ) -> Iterator[list[Part]]:
        """Some of today's active members as they are valued, for the workings."""
        lives = self.death_rates.lives(group, sex, design.mortality_factor, 0)
        prices = self.prices(discount), self.prices(design.choice_rate)
        return parts_of(cells, self.terms(design, group, tier, sex, False), lives, self._timing, *prices)

    def active_cells(self, design: Design) -> Iterator[tuple[str, str, str, Cells]]:
        """With their group, sex and tier."""
        for group, sex, frame in self.shares(design):
            for tier, own in frame[frame["status"] == "active"].groupby("tier"):
                yield group, sex, tier, cells_of(own)

    def _all_entrant_cells(self, design: Design) -> Iterator[tuple[str, str, str, Cells]]:
        for group in self.entrants:
            if tier := self.entrant_tier(design, group):
                yield from ((group, sex, tier, cells) for sex, cells in self.entrant_cells(design, group))

    def entrant_cells(self, design: Design, group: str) -> Iterator[tuple[str, Cells]]:
        """By sex, with the pay of year 0."""
        for sex, cells in self._entrants(group, self.pay_breaks(design)).items():
            yield sex, cells._replace(pay=cells.pay * (1 + design.past.wages) ** self._timing.pay_lead)

    def _pool_entrants(self, group: str, breaks: tuple[float, ...]) -> dict[str, Cells]:
        return {sex: cells_of(pooled(frame, breaks)) for sex, frame in self.entrants[group].items()}

    def _require_rates(self, design: Design) -> None:
        """Raise InputError if any members lack a rate."""
        problems = Problems()
        for group, sex, tier, _ in (*self.active_cells(design), *self._all_entrant_cells(design)):
            with collecting(problems):
                self.decrements.rates(group, tier, sex, design)
        for group in {share.group for share in self.shares(design)} | self.entrants.keys():
            with collecting(problems):
                self.death_rates.lives(group, SEXES[0], design.mortality_factor, 0)
        problems.raise_if_any()

    def accrues_in_layers(self, design: Design) -> bool:
        """Whether all members' pensions are fixed as they are earned."""
        rules = self.all_rules(design)
        return all(each.formula == "career_average" and each.revaluation != "wages" for each in rules)

    def pensioners_death_rates(self, design: Design) -> Floats | None:
        """(cohorts, ages), with the groups and sexes weighted by their members. None without a table."""
        weights = {(group, sex): cells["members"].sum() for group, sex, cells in self.shares(design)}
        if not weights and len(self.death_rates.table):
            return self.death_rates.of_both_sexes(next(iter(self.groups.by_name)), design.mortality_factor)
        rates = [self.death_rates.of(group, "retired", sex, design.mortality_factor) for group, sex in weights]
        return np.average(rates, axis=0, weights=list(weights.values())) if rates else None


def _joining_later(cells: Cells, terms: Terms, year: int, wage_growth: float) -> tuple[Cells, list[Terms]]:
    """The sums of money of a later year of entry, as they would be in year 0."""
    tier, wages = terms.tier, (1 + wage_growth) ** year
    tier = replace(tier, death_lump_sum=tier.death_lump_sum / wages)
    thresholds = cells.part_time * (1 + tier.threshold_growth) ** year / wages
    return cells._replace(part_time=thresholds), [terms._replace(tier=tier)]


def cells_of(frame: pd.DataFrame) -> Cells:
    members = frame["members"].to_numpy(float)
    averages = (frame[key].to_numpy(float) / members for key in ("pay", "pension", "full_time"))
    return Cells(frame["age"].to_numpy(np.int64), frame["service"].to_numpy(np.int64), members, *averages)
