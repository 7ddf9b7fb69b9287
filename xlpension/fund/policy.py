"""The choices that steer a fund."""

from dataclasses import dataclass
from typing import NamedTuple

from xlpension.base.arrays import Floats
from xlpension.fund.funding.contributions import FundingPolicy
from xlpension.fund.funding.smoothing import Smoothing
from xlpension.fund.indexation import IndexationRule
from xlpension.fund.rates.basis import Discounting
from xlpension.fund.steering.ftk import FtkRules
from xlpension.fund.steering.restoration import RestorationRule
from xlpension.fund.steering.solvency_model import SolvencyModel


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
