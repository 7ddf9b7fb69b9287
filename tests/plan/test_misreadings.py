"""Inputs that are valid, but are read otherwise than a report means them, get a warning with their cell."""

import pytest

from tests.support.own_plans import STANDARD_MORTALITY, OwnPlan, certain_until

MEMBER = {"age": 45, "service": 20, "count": 1, "average_pay": 50_000}
PLAIN = {"actives": [MEMBER], "entrants": "closed", **certain_until(85)}
TWENTY_AND_OUT = {"retirement_age": 55, "eligibility": [{"min_service": 20}]}
BY_SERVICE = [{"service": "20-29", "rate": 0.1}, {"service": "30+", "rate": 0.3}]
EARLY = {"eligibility": [{"min_age": 55, "factors": "T"}], "retirement": [{"age": "55+", "rate": 0.1}]}
TIERS = [
    {"tier": "1", "hired_until": "2009-12-31", "retirement_age": 60},
    {"tier": "2", "hired_from": "2010-01-01", "accrual_rate": 0.015, "retirement_age": 67},
]
TWO_TIERS = {"tiers": TIERS, "actives": [MEMBER, MEMBER | {"service": 5}]}
FOR_ALL = {"reform_applies_to": "all_service"}


def factors(first, last):
    return {
        "early_factors": [{"table": "T", "age": "55-59", "factor": first}, {"table": "T", "age": "60+", "factor": last}]
    }


def steps(*bands):
    return {"accrual_steps": [{"service": band, "rate": 0.02, "applies_to": "these_years"} for band in bands]}


def pensioners(**row):
    return {"pensioners": [{"age": 70, "count": 1, "average_pension": 100} | row]}


# The inputs, how the warning starts, and what mends them.
CASES = {
    "all retire at an age, beside rates by service": (
        TWENTY_AND_OUT | {"retirement": [*BY_SERVICE, {"age": "62+", "rate": 1.0}]},
        "Retirement!A4: this row gives way to row 2",
        {"retirement": BY_SERVICE, "last_retirement_age": 62},
    ),
    "the same, with a kind on the others": (
        TWENTY_AND_OUT
        | {"retirement": [*(row | {"kind": "unreduced"} for row in BY_SERVICE), {"age": "62+", "rate": 1.0}]},
        "Retirement!A4: this row gives way to row 2",
        {"retirement": [*BY_SERVICE, {"age": "62+", "service": "0+", "rate": 1.0}]},
    ),
    "the last rate is the only one": (
        {"eligibility": [{"min_points": 85}], "retirement": [{"age": 65, "rate": 1.0}]},
        "Retirement!A2: tier standard may retire unreduced at 55 with 30 years",
        {"retirement": [{"age": "Under 65", "rate": 0.1}, {"age": 65, "rate": 1.0}]},
    ),
    "reductions for factors": (EARLY | factors(0.4, 0.1), "Early factors!C3: the factors fall", factors(0.6, 0.9)),
    "factors without a rule": (factors(0.6, 0.9), "Early factors!A2: no rule", EARLY),
    "a first year's rate at the end of the year": (
        {"termination": [{"service": 0, "rate": 0.3}, {"service": "1+", "rate": 0.1}], "termination_timing": "end"},
        "Termination!A2: this rate is not used",
        {"termination_timing": "middle"},
    ),
    "a disability pension without rates": (
        {"duty_disability_minimum": 0.6, "disability": [{"rate": 0.01}]},
        "Disability!A1: no rate is of kind 'duty'",
        {"disability": [{"kind": "duty", "rate": 0.01}]},
    ),
    "years counted from one": (steps("1-20", "21+"), "Accrual steps!A2: the first year", steps("0-19", "20+")),
    "another group's tier": (
        {
            "groups": [{"group": "A"}, {"group": "B"}],
            "tiers": [{"tier": "a", "group": "A"}, {"tier": "b", "group": "B"}],
        }
        | {"actives": [MEMBER | {"group": "A", "tier": "b"}]},
        "Tiers!B3: tier b is for group B",
        {"actives": [MEMBER | {"group": "A"}]},
    ),
    "an orphan": (pensioners(status="survivor", age=9), "Pensioners!A2: pensioners aged 20 or less", pensioners()),
    "an orphan in a census": (
        {"census": [{"status": "survivor", "age": 9, "pension": 100}]},
        "Census!A2: pensioners aged 20 or less",
        {"census": [{"status": "survivor", "age": 60, "pension": 100}]},
    ),
    "a start age of 0": (
        {"census": [{"status": "deferred", "age": 40, "pension": 100, "start_age": 0}]},
        "Census!D2: deferred pensions start before age 35",
        {"census": [{"status": "deferred", "age": 40, "pension": 100}]},
    ),
    "a start age of 0 for a band": (
        {"inactives": [{"age": 40, "count": 1, "total_pension": 100, "start_age": 0}]},
        "Inactives!A2: deferred pensions start before age 35",
        {"inactives": [{"age": 40, "count": 1, "total_pension": 100}]},
    ),
    "the other sex's table": (
        {"mortality": [STANDARD_MORTALITY[0], STANDARD_MORTALITY[0] | {"sex": "female"}]},
        "Mortality!B3: this row is for female members",
        {"mortality": STANDARD_MORTALITY},
    ),
    "a closed plan that is left open": (
        {"actives": [MEMBER | {"count": 200}], "entrants": "payroll"},
        "nobody in group members has less than 20 years",
        {"entrants": "closed"},
    ),
    "a cut that is a rise for a newer tier": (
        TWO_TIERS | {"reforms": {"R": {"accrual_rate": 0.0175}}},
        "Plans!B2: plan R lowers accrual_rate for tier 1, but raises it for tier 2",
        {"reforms": {"R": {"accrual_rate": 0.0175, "reform_tiers": "1"}}},
    ),
    "a later age that is an earlier one": (
        TWO_TIERS | {"reforms": {"R": {"retirement_age": 62}}},
        "Plans!B2: plan R lowers retirement_age for tier 2",
        {"reforms": {"R": {"retirement_age": 68}}},
    ),
    "a lower COLA for those who had none": (
        pensioners(cola=0.0) | {"cola": "fixed", "cola_rate": 0.03, "reforms": {"R": {"cola_rate": 0.01} | FOR_ALL}},
        "Plans!B2: plan R lowers the COLA for tier standard, but raises it for former members who have 0.00%",
        pensioners(),
    ),
    "a cap that misses fixed COLAs": (
        pensioners(cola=0.03) | {"cola": "inflation", "reforms": {"R": {"cola_cap": 0.01} | FOR_ALL}},
        "Plans!B2: 1 former members have a fixed COLA",
        {"reforms": {"R": {"cola_cap": 0.01, "cola": "inflation"} | FOR_ALL}},
    ),
}


@pytest.mark.parametrize(("given", "words", "mended"), CASES.values(), ids=CASES)
def test_the_warning_comes_and_goes(given, words, mended):
    warnings = OwnPlan(**PLAIN | given).valued().warnings
    assert any(words in warning for warning in warnings), warnings
    assert OwnPlan(**PLAIN | given | mended).valued().warnings == []
