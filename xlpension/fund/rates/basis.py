"""How a fund that follows the market discounts."""

from dataclasses import dataclass, field

from xlpension.fund.rates.discounting import DiscountRule
from xlpension.fund.rates.rate_grid import RateGrid
from xlpension.valuation.flows import CurveShapes


@dataclass(frozen=True, eq=False)
class WholeCurve:
    shapes: CurveShapes
    today: tuple[float, float]  # the liability and the normal cost on today's curve, over those at today's rate


@dataclass(frozen=True)
class Discounting:
    """A discount rate that follows the scenarios' curves.

    Accrued cash flows are valued on the curve directly. Any other plan is valued at one rate, that of `maturity`, held
    between `floor` and `cap`, which the `grid` must span, and then moved to the `whole` curve if that is given. The
    one rate also serves for amortization.
    """

    rule: DiscountRule
    spread: float
    maturity: int
    floor: float
    cap: float
    grid: RateGrid | None = field(default=None, compare=False)
    whole: WholeCurve | None = None
