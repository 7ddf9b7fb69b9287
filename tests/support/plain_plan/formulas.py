"""Sets of benefits in plain Python. `sheets` says the same as text, for the product's sheet Benefits."""

from typing import NamedTuple

from tests.support.plain_plan.payments import Cola

MANY = "many"
# The accrued pension, from that of the keys, service and final pay.
ACCRUED = {
    "greater_of": lambda by_keys, service, pay: max(by_keys, 1400 * service),
    "two_rates": lambda by_keys, service, pay: service * (0.015 * min(pay, 70_000) + 0.025 * max(pay - 70_000, 0)),
}
_DUTY_DISABILITY, _DUTY_DEATH = 0.3, 0.2


class Benefit(NamedTuple):
    amount: float
    of_accrued: float  # the part that is a multiple of the accrued pension
    status: str = "retired"  # or "cash"
    start_age: int | None = None
    share: float = 1.0
    form: dict = {}  # what differs from a single life pension under the tier's rules
    has_lump_sum: bool = False  # at the pensioner's death


def many_benefits(career, cause, k):
    age, accrued, level = career.entry_age + k, career.pension(k, k), {"cola": Cola()}
    pay, final_pay = career.capped_pay[k - 1], career.average_pay(k)
    if cause == "retirement":
        pension = accrued * career.in_force(k).factor(age, k)
        bridge = level | {"term": 67 - age}
        return [
            Benefit(max(pension, 15_000), pension, form={"guaranteed": 10}, has_lump_sum=True),
            Benefit(200 * k, 0.0, form=bridge),
            Benefit(3000, 0.0, form={"term": 4}),
        ]
    if cause == "termination":
        if k < 5:
            return []
        unreduced = next(later for later in range(age, 200) if career.factor(later, k) == 1)
        growing = {"growth": 0.02, "indexed_in_deferral": False, "survivor_share": career.rules.survivor_share}
        early = accrued * (0.7 if max(age, 58) < 60 else 0.8)
        return [
            Benefit(accrued, accrued, "retired", unreduced, 0.6, growing, has_lump_sum=True),
            Benefit(early, early, "retired", max(age, 58), 0.4, has_lump_sum=True),
        ]
    if cause == "disability":
        projected = k + max(career.rules.retirement_age - age, 0)
        ordinary, left = 0.9 * 0.02 * final_pay * projected, 1 - _DUTY_DISABILITY
        survivor = min(max(0.5 * ordinary, 0.2 * final_pay), 0.25 * final_pay)
        duty = [Benefit(0.6 * pay, 0.0, "disabled", share=_DUTY_DISABILITY, has_lump_sum=True)]
        if k < max(career.rules.disability_service, 3):
            leaving = many_benefits(career, "termination", k)
            return duty + [each._replace(share=each.share * left) for each in leaving]
        return [
            *duty,
            Benefit(ordinary, 0.0, "disabled", share=left, has_lump_sum=True),
            Benefit(survivor, 0.0, "disabled", share=left, form={"own_share": 0.0, "survivor_share": 1.0}),
        ]
    spouse = min(max(0.5 * accrued, 0.2 * pay), 0.4 * pay)
    children = [Benefit(0.1 * pay, 0.0, "child", share=0.5 * (1 - _DUTY_DEATH), form={"term": 8})] * (age < 55)
    return [
        Benefit(spouse, 0.0, "spouse", share=0.8 * (1 - _DUTY_DEATH)),
        *children,
        Benefit(0.5 * pay, 0.0, "spouse", share=_DUTY_DEATH),
        Benefit(100_000, 0.0, "cash", share=_DUTY_DEATH),
    ]


# fmt: off
_ROWS = {
    "greater_of": [{"cause": "accrued", "amount": "MAX(accrued_pension, 1400 * service)"}],
    "two_rates": [
        {"cause": "accrued", "amount": "1.5% * MIN(final_pay, 70000) * service"},
        {"cause": "accrued", "condition": "final_pay > 70000", "amount": "2.5% * (final_pay - 70000) * service"},
    ],
    MANY: [
        {"cause": "retirement", "amount": "MAX(accrued_pension * early_factor, 15000)", "form": "certain", "years": 10},
        {"cause": "retirement", "amount": "200 * service", "form": "temporary", "years": "67 - age", "cola": "no"},
        {"cause": "retirement", "amount": 3000, "form": "temporary", "years": 4},
        {"cause": "termination", "condition": "service >= 5", "amount": "accrued_pension", "share": "60%",
         "growth": 0.02},
        {"cause": "termination", "condition": "service >= 5", "amount": "accrued_pension * kept(start_age)",
         "share": "40%", "start": 58, "form": "life"},
        {"cause": "disability", "condition": "service >= 3", "amount": "90% * 2% * final_pay * projected_service",
         "survivor": "MEDIAN(50% * amount, 20% * final_pay, 25% * final_pay)"},
        {"cause": "duty_disability", "amount": "60% * pay", "form": "life", "duty_share": _DUTY_DISABILITY},
        {"cause": "death", "amount": "MEDIAN(50% * accrued_pension, 20% * pay, 40% * pay)", "share": 0.8},
        {"cause": "death", "condition": "age < 55", "amount": "10% * pay", "paid_to": "child", "form": "temporary",
         "years": 8, "share": 0.5},
        {"cause": "duty_death", "amount": "50% * pay", "duty_share": _DUTY_DEATH},
        {"cause": "duty_death", "amount": 100_000, "form": "lump_sum", "duty_share": _DUTY_DEATH},
    ],
}
# fmt: on


def sheets(sets):
    kept = [{"table": "kept", "key": 58, "value": 0.7}, {"table": "kept", "key": 60, "value": 0.8}]
    rows = [{"set": name, **row} for name, own in _ROWS.items() if name in sets for row in own]
    return {"benefits": rows, "benefit_tables": kept * (MANY in sets)}
