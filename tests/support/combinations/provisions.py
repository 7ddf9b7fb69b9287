"""Provisions beyond the usual keys, each to be laid over a seeded plan and its reform."""

from datetime import date

from tests.support.combinations.cases import Case

_FINAL = {"formula": "final_average", "second_tier": None}
_COLA = {"cola": "inflation", "cola_cap": 0.03}
_IN_PAYMENT = {"cola_in_deferral": False, "revaluation": "fixed"}
_CASH = {"formula": "cash_balance", "pay_credit": 0.11, "interest_credit": 0.04}
_SHARED = _CASH | {"interest_credit_share": 0.75, "assumed_interest_credit": 0.055}
_SAVINGS = {"formula": "defined_contribution", "employer_dc_rate": 0.05}
_HYBRID = {"accrual_rate": 0.01, "employer_dc_rate": 0.03}
_DROP = {"drop_years": [2, 4], "drop_share": [1.0, 0.8], "drop_interest": 0.03}
_LATER = {"reform_date": date(2028, 1, 1)}
_RISES = tuple({"year": year, "rise": rise} for year, rise in enumerate((0.06, 0, 0.05, 0.01), start=2024))
_SAME_FORMULA = [{"accrual_rate": 0.012}, {"retirement_age": 66}, {"cola": "none"}, {"member_rate": 0.1}]


def _reforms(*changes, reach=("future_service", "future_service", "new_entrants")):
    return {"reform": [{"reform_applies_to": whom, **each} for each in changes for whom in reach]}


# fmt: off
PROVISIONS = {
    "greater of two formulas": _FINAL | {"benefit_set": "greater_of"} | _reforms(*_SAME_FORMULA),
    "two rates": _FINAL | _reforms({"benefit_set": "two_rates"}, reach=("future_service", "all_service")),
    "many benefits": {"benefit_set": "many"},
    "a reform to many benefits": _reforms({"benefit_set": "many"}),
    "a DROP": _DROP,
    "a DROP that ends": _DROP | _reforms({"drop_years": 0}),
    "a COLA on part": _COLA | {"cola_on_first": [13_000, 26_000]},
    "a COLA with a bank": _COLA | {"cola_bank": [0.0, 0.02]},
    "a suspended COLA": _COLA | _IN_PAYMENT | _reforms({"cola_suspended_years": 3}, reach=("all_service",)),
    "pay rises by year": {"pay_rises": _RISES},
    "a cash balance": _CASH | {"second_tier": None} | _reforms({"pay_credit": 0.08}, {"interest_credit": 0.02}),
    "a reform to a cash balance": _reforms(_CASH),
    "a cash balance on the return": _reforms(_SHARED),
    "a reform to defined contribution": _reforms(_SAVINGS, reach=("future_service", "future_service_and_pay")),
    "a hybrid": _reforms(_HYBRID),
    "a later reform": _reforms(*(each | _LATER for each in _SAME_FORMULA), reach=("future_service",)),
    "a later hard freeze": _reforms(
        _SAVINGS | _LATER, {"accrual_rate": 0.0} | _LATER, reach=("future_service_and_pay",)),
    "a later account plan": _reforms(_SAVINGS | _LATER, _CASH | _LATER, _HYBRID | _LATER),
    "a later closing": {"entrants": "payroll", "reform": {"entrants": "closed"} | _LATER},
}
# fmt: on


def case_with(name, seed):
    return Case.of(seed, PROVISIONS[name])
