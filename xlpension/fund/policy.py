"""The choices that steer a fund."""

from dataclasses import dataclass, field
from typing import NamedTuple

from xlpension.base.arrays import Floats
from xlpension.fund.contributions import FundingPolicy
from xlpension.fund.discounting import DiscountRule
from xlpension.fund.ftk import FtkRules
from xlpension.fund.indexation import IndexationRule
from xlpension.fund.rate_grid import RateGrid
from xlpension.fund.restoration import RestorationRule
from xlpension.fund.smoothing import Smoothing
from xlpension.fund.solvency_model import SolvencyModel
from xlpension.valuation.flows import CurveShapes


class ContributionPolicy(NamedTuple):
    """The normal cost, plus `share_paid` of any deficit divided by `amortization_years`. A surplus cuts nothing."""

    member_rate: float
    amortization_years: float
    share_paid: float


class AssetPolicy(NamedTuple):
    market_value: float
    mix: Floats  # the share in each asset class, restored at every step of the scenarios
    smoothing: Smoothing
    deferred_gains: Floats  # what is still unrecognised today, by the years that it has to go: 1, 2, ...
    cost_rate: float = 0.0  # of the assets at the start of the year, paid in its middle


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


class SteeringPolicy(NamedTuple):
    """A rule that sets the indexation of the conditional classes of pensions, and may cut all of them."""

    rule: RestorationRule | FtkRules
    follows_wages: bool  # full indexation is wage growth, and otherwise inflation
    solvency: SolvencyModel | None = None  # moves the FTK's required and critical ratios; without it they are constant


@dataclass(frozen=True, eq=False)
class FundPolicy:
    assets: AssetPolicy
    contributions: ContributionPolicy | FundingPolicy
    indexation: tuple[IndexationRule, ...]  # one for each class of pensions
    discounting: Discounting | None = None  # without it, the valuation's own rate
    steering: SteeringPolicy | None = None
    interest_hedge: float = 0.0  # the share of the accrued cash flows that swaps protect, on top of any bonds
