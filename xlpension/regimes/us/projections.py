"""The open plan on single paths: the one that follows the assumptions, and the stress tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xlpension.alm.simulation.stress import steady_path, without_investment_costs
from xlpension.base.arrays import Floats
from xlpension.fund.funding.contributions import FundingPolicy
from xlpension.fund.projection import Fund
from xlpension.regimes.us.assumptions import UsAssumptions


def project(fund: Fund, returns: Floats | float | None = None) -> pd.DataFrame:
    """Stocks at the start of each year, and flows in its middle. Returns are the discount rate unless given."""
    fund = without_investment_costs(fund)
    flows = fund.flows
    path = steady_path(fund, 0.0, flows.discount_rate if returns is None else returns)  # no pension follows inflation
    projection = fund.project(path._replace(curves=None))
    owed, accounts, funding = projection.owed, projection.accounts, projection.funding
    columns = {
        "payroll": owed.payroll,
        "normal_cost": owed.normal_cost * (1 + flows.discount_rate) ** (0.5 - flows.flow_timing),
        "benefits": owed.benefits,
        "liability": owed.liability,
        "assets": accounts.assets,
        "actuarial_assets": accounts.actuarial_assets,
        "contributions": accounts.contributions,
        "sponsor_support": accounts.sponsor_support,
        "expenses": funding.expenses if funding else 0 * owed.payroll,
        "member_contributions": (
            funding.member_contributions if funding else fund.policy.contributions.member_rate * owed.payroll
        ),
    }
    frame = pd.DataFrame(
        {"year": np.arange(flows.years + 1)} | {key: on_path[:, 0] for key, on_path in columns.items()}
    )
    employers = frame["contributions"] - frame["member_contributions"]
    payroll, liability = (frame[key].where(frame[key] > 0) for key in ("payroll", "liability"))
    return frame.assign(
        employer_contributions=employers,
        employer_rate=(employers + frame["sponsor_support"]) / payroll,
        funded_ratio=frame["actuarial_assets"] / liability,
        market_ratio=frame["assets"] / liability,
    )


def stress_paths(fund: Fund, values: UsAssumptions) -> dict[str, pd.DataFrame]:
    """By a description of each test."""
    rate, gap, fall = fund.flows.discount_rate, values.stress_return_gap, values.stress_asset_fall
    crash = np.r_[-fall, np.full(fund.flows.years - 1, rate)]
    share, policy = values.stress_share_paid, fund.policy.contributions
    underpaid = replace(fund.policy, contributions=policy._replace(share_paid=share * policy.share_paid))
    of_what = "their contribution" if isinstance(policy, FundingPolicy) else "their amortization"
    return {
        f"Returns of {_percent(rate - gap)}": project(fund, rate - gap),
        f"Returns of {_percent(rate + gap)}": project(fund, rate + gap),
        f"Loss of {_percent(fall)} in the first year": project(fund, crash),
        f"Employers pay {_percent(share)} of {of_what}": project(replace(fund, policy=underpaid)),
    }


def _percent(rate: float) -> str:
    return f"{round(rate * 100, 2):g}%"
