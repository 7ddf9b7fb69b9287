"""The choices that a plan makes, and seeded plans that combine them."""

import random
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from tests.support.own_plans import OwnPlan
from tests.support.plain_plan import experience, formulas
from tests.support.plain_plan.path import Path
from tests.support.plain_plan.plan import Former, Member, Plan
from tests.support.plain_plan.projection import Books

YEARS = 7
CURVE = ((1, 0.025), (5, 0.031), (15, 0.038), (40, 0.044))
_CAREER = {"formula": "career_average"}
_FUTURE, _ALL = {"reform_applies_to": "future_service"}, {"reform_applies_to": "all_service"}
_THRESHOLDS = {"pay_offset": 12_000, "pay_cap": 75_000}

# Each option's workbook keys. A list is drawn from.
CHOICES = {
    "formula": {
        "final average": {"averaging_years": [1, 3, 5]},
        "capped final average": {"pension_cap": [0.45, 0.6]},
        "career average with the COLA": _CAREER | {"revaluation": "cola", "revaluation_rate": [0, 0, 0.01]},
        "career average with wages": _CAREER | {"revaluation": "wages", "revaluation_rate": [0, 0.015]},
        "career average at a fixed rate": _CAREER | {"revaluation": "fixed", "revaluation_rate": [0, 0.02]},
    },
    "thresholds": {
        "none": {},
        "following wages": _THRESHOLDS | {"threshold_growth": 0.03},
        "lagging wages": _THRESHOLDS | {"threshold_growth": [0, 0.015]},
    },
    "cost method": {
        "entry age": {"cost_method": "entry_age_normal"},
        "projected evenly": {"cost_method": "projected_unit_credit"},
        "projected by formula": {"cost_method": "projected_unit_credit", "attribution": "by_formula"},
        "unit credit": {"cost_method": "unit_credit"},
    },
    "COLA": {
        "none": {},
        "fixed": {"cola": "fixed", "cola_rate": [0.015, 0.03]},
        "inflation": {"cola": "inflation", "cola_cap": [0.02, 0.04], "cola_share": [1, 0.7]},
        "conditional": {"cola": "conditional", "cola_ladder_bottom": 0.6, "cola_ladder_top": [0.9, 1.3]},
    },
    "COLA's form": {
        "compound": {},
        "simple": {"cola_compounds": False, "cola_first_after": [1, 1, 2]},
        "delayed": {"cola_first_after": [2, 3], "cola_first_age": [None, 66]},
        "prorated": {"cola_service_before": [date(2018, 1, 1), date(2025, 1, 1)]},
    },
    "COLA in deferral": {"no": {}, "yes": {"cola_in_deferral": True}},
    "tiers": {
        "one": {},
        "two": {"second_tier": [
            {"accrual_rate": 0.016, "retirement_age": 65, "member_rate": 0.08, "cola": "fixed", "cola_rate": 0.01},
            {"accrual_rate": 0.018, "vesting_service": 8, "cola": "inflation", "cola_cap": 0.03},
            {"formula": "career_average", "revaluation": "fixed", "revaluation_rate": 0.01},
        ]},
    },
    "refunds": {"no": {"refunds": False}, "yes": {"credited_interest": [0, 0.04]}},
    "entrants": {
        "payroll": {"payroll_growth": [0.03, 0.035]},
        "head count": {"entrants": "head_count", "head_count_growth": [0, 0.01]},
        "closed": {"entrants": "closed"},
    },
    "mortality": {"static": {}, "improving": {"improvement": 0.01}},
    "discounting": {"flat": {"discount_rate": [0.05, 0.07]}, "market": {"discounting": "market"}},
    "funding": {
        "fixed": {"contribution_policy": "fixed", "employer_rate": [0.1, 0.2]},
        "open": {"amortization": "open", "amortization_years": 15},
        "closed": {"amortization": "closed", "amortization_years": [6, 12]},
        "layered": {"amortization": "layered", "amortization_years": [5, 20]},
    },
    "smoothing": {"none": {"smoothing": "none"}, "some": {"smoothing": ["phase_in", "phase_in_actuarial", "gap"]}},
    "reform": {
        "future accrual": {"reform": [
            _FUTURE | {"accrual_rate": 0.012},
            _FUTURE | {"member_rate": 0.1},
            _FUTURE | {"member_rate": 0.0},
            _FUTURE | {"pay_offset": 20_000},
            _FUTURE | {"formula": "career_average", "revaluation": "fixed", "revaluation_rate": 0.015},
        ]},
        "future COLA": {"reform": [
            _FUTURE | {"cola": "none"}, _FUTURE | {"cola": "inflation", "cola_cap": 0.01},
            _FUTURE | {"cola_service_before": date(2023, 1, 1)},
            _FUTURE | {"cola_in_deferral": True, "cola": "fixed", "cola_rate": 0.02},
        ]},
        "retirement age": {"reform": [_FUTURE | {"retirement_age": 66}, _ALL | {"retirement_age": 66}]},
        "hard freeze": {"reform": [
            {"reform_applies_to": "future_service_and_pay", "accrual_rate": rate} for rate in (0.0, 0.0, 0.01)
        ]},
        "new entrants": {"reform": [
            {"reform_applies_to": "new_entrants", "accrual_rate": 0.015, "retirement_age": 66},
            {"reform_applies_to": "new_entrants", "pay_cap": 55_000},
        ]},
        "all service": {"reform": [
            _ALL | {"cola": "inflation", "cola_cap": 0.015}, _ALL | {"accrual_rate": 0.017},
            _ALL | {"cola_compounds": False}, _ALL | {"pay_offset": 20_000}, _ALL | {"threshold_growth": 0.02},
        ]},
        "basis": {"reform": [
            {"discount_rate": 0.06}, {"inflation": 0.015}, {"wage_growth": 0.035}, {"cost_method": "unit_credit"},
        ]},
    },
}  # fmt: skip
_NEED_A_COLA = ("COLA's form", "COLA in deferral")
_TIMINGS = ["start", "middle", "middle", "end"]
# Drawn for every plan, without a promise that all pairs occur.
_DETAILS = {
    **{f"{cause}_timing": _TIMINGS for cause in ("retirement", "termination", "disability", "death")},
    "termination_stops": ["with_retirement_rates", "at_eligibility", "at_unreduced", "never"],
    "pay_is_for": ["last_year", "valuation_date", "next_year"],
    "survivor_share": [0, 0.4],
    "survivor_cover_in_deferral": [True, False],
    "death_lump_sum": [0, 0, 5000],
    "disability_service": [0, 4],
    "disability_minimum": [0, 0, 0.3],
    "death_account_multiple": [0, 1],
    "death_pay_multiple": [0, 0, 1.5],
    "death_pension_share": [0, 0.5],
    "death_pension_service": [None, 10],
    "expense_rate": [0, 0.005],
}
_ALWAYS = {"years": YEARS, "retirement_age": 63, "last_retirement_age": 66, "expected_return": 0.06}

# Wages are given for every year, so that a reform of the assumed growth meets the same path as the base.
STRESSES = {
    "Prices": {"return": (-0.15, 0.2, 0.02), "inflation": (0.06, 0.045, -0.01, 0.01)},
    "Wages": {"wage_growth": (0.05, 0.04, 0.01, 0.05) + (0.03,) * (YEARS - 4)},
}


@dataclass(frozen=True)
class Case:
    seed: int
    choices: dict
    values: dict  # for the product and the plain model alike
    reform: dict
    neutral_inflation: float
    neutral_wage_growth: float

    @classmethod
    def of(cls, seed, provision=None):
        """A provision's keys overrule those that were drawn."""
        rng, choices, values = random.Random(seed), _choices(seed), dict(_ALWAYS)
        for keys in (_DETAILS, *(CHOICES[name][option] for name, option in choices.items()), provision or {}):
            values |= {key: rng.choice(given) if isinstance(given, list) else given for key, given in keys.items()}
        reform, second = values.pop("reform"), values.pop("second_tier", None)
        old, new = ("Old", "New") if second else ("", "")
        values |= {"curve": CURVE, "tiers": {old: {}, new: second} if second else {}, **_members(rng, old, new)}
        liability = Books(Plan.of(**values)).valuation("unit_credit")["liability"]
        values["market_assets"] = round(liability * rng.uniform(0.8, 1.3), -3)
        return cls(seed, choices, values, reform, rng.choice([0.025, 0.035]), rng.choice([0.03, 0.03, 0.035]))

    def plans(self, **changes):
        base = Plan.of(**self.values | changes)
        return {"Base": base, "Reform": base.reformed(**self.reform)}

    def workbook(self, reforms, **changes):
        """Its economy has no risk, so that every risk-neutral path is the same."""
        values = self.values | changes
        members, former, entrant = (values.pop(key) for key in ("members", "former", "entrant"))
        tiers, curve = values.pop("tiers"), values.pop("curve")
        hired = {"Old": {"hired_until": date(2014, 12, 31)}, "New": {"hired_from": date(2015, 1, 1)}}
        sheets = {
            "actives": [_row(member) for member in members],
            "pensioners": [_row(each) for each in former if each.start_age <= each.age],
            "inactives": [_row(each) for each in former if each.start_age > each.age],
            "entrant_profile": [{"age": entrant.age, "weight": 1, "average_pay": entrant.average_pay}],
            "tiers": [{"tier": name, **hired[name], **rules} for name, rules in tiers.items()],
            "curve": [{"maturity": maturity, "nominal": rate} for maturity, rate in curve],
            "stresses": [
                {"stress": name, "first_year": year, "last_year": year, key: rate}
                for name, stress in STRESSES.items()
                for key, rates in stress.items()
                for year, rate in enumerate(rates, start=1)
            ],
            **formulas.sheets({rules.get("benefit_set") for rules in (values, *reforms.values())}),
            "drop_entry": [{"rate": experience.DROP_RATE}]
            * any("drop_years" in own for own in (values, *reforms.values())),
            **experience.SHEETS,
            **experience.mortality_sheets(values.pop("improvement", 0.0)),
        }
        economy = {
            **{"paths": 10, "risk_free": "curve", "risk_free_rate": None, "inflation_volatility": 0},
            **{"expected_inflation": self.neutral_inflation, "expected_wage_growth": self.neutral_wage_growth},
            **{"wage_volatility": 0, "asset_classes": [("Cash", 1.0, 0.05, 0.0, True)], "correlations": []},
        }
        return OwnPlan(reforms, **sheets | economy | values)

    def __str__(self):
        return f"case {self.seed}: {self.choices}, reform {self.reform}"


def stressed_path(plan, name):
    usual = {"return": plan.expected_return, "inflation": plan.inflation, "wage_growth": plan.wage_growth}
    given = STRESSES.get(name, {})
    return Path(*((given.get(key, ()) + (rate,) * plan.years)[: plan.years] for key, rate in usual.items()))


def _row(record):
    return {key: value or None if key == "tier" else value for key, value in record._asdict().items() if key != "joins"}


def _members(rng, old, new):
    def pay(about):
        return round(about * rng.uniform(0.9, 1.1))

    return {
        "members": (
            Member(rng.randint(38, 44), rng.randint(0, 6), 40, pay(48_000), new),
            Member(rng.randint(48, 54), rng.randint(12, 24), 30, pay(68_000), old),
            Member(rng.randint(58, 63), rng.randint(20, 33), 20, pay(80_000), old),
        ),
        "former": (
            Former(64, 63, 15, 30_000, old),
            Former(rng.randint(70, 85), 61, 25, 24_000, old, rng.choice([None, None, 0.02])),
            Former(57, rng.choice([60, 63, 66]), 20, 9000, old),
        ),
        "entrant": Member(rng.randint(42, 47), 0, 1, pay(50_000), new),
    }


def _choices(seed):
    rng = random.Random(f"choices {seed}")
    choices = {name: rng.choice(list(options)) for name, options in CHOICES.items()}
    return {name: option for name, option in choices.items() if choices["COLA"] != "none" or name not in _NEED_A_COLA}


def pairs_of(seed):
    return set(combinations(_choices(seed).items(), 2))


def all_pairs():
    options = [(name, option) for name, given in CHOICES.items() for option in given]
    return {
        (first, second)
        for first, second in combinations(options, 2)
        if first[0] != second[0] and not (first == ("COLA", "none") and second[0] in _NEED_A_COLA)
    }


def covering_seeds(candidates=1500):
    """Few seeds that have every pair of choices between them. New choices are covered without more ado."""
    pairs, missing, seeds = {seed: pairs_of(seed) for seed in range(candidates)}, all_pairs(), []
    while missing & pairs[best := max(pairs, key=lambda seed: len(missing & pairs[seed]))]:
        seeds.append(best)
        missing -= pairs[best]
    return sorted(seeds)
