"""What the study of a funded plan must declare for itself, since its valuation reads it too."""

from xlpension.framework.common_fields import Money, Run


class FundedBasis(Run, Money):
    discount_rate: float
    inflation: float
    wage_growth: float
    payroll_growth: float
    member_rate: float
