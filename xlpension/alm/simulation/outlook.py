"""The real-world run of a funded plan and its reforms: percentiles, depletion and the mean accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.base.compiled import compiled
from xlpension.base.execution import Execution
from xlpension.base.vector_math import total
from xlpension.fund.accounts import Accounts
from xlpension.fund.funding.contributions import FundingAccounts, FundingPolicy
from xlpension.fund.obligations import Obligations
from xlpension.fund.projection import Fund, Projection
from xlpension.measures.depletion import depletion_years, summarise_depletion
from xlpension.measures.percentiles import summarise
from xlpension.measures.risk import RISKS, RiskLimits
from xlpension.scenarios.economy import Scenarios

COMPONENTS = ("total", "normal_cost", "amortization", "sponsor_support")
RATIOS = ("funding_ratio", "pension_result", *COMPONENTS)
FUNDING_RATIOS = ("employer_rate", "required_rate", "employer_contribution", "market_funding_ratio")
MEMBER_RATE = "member_rate"  # where members of any plan share the cost
_EMPLOYER_RATIOS = ("employer_rate", "employer_contribution")  # of those, what every plan has
AMOUNTS = (
    "payroll",
    "benefits",
    "liability",
    "assets",
    "actuarial_assets",
    "contributions",
    "sponsor_support",
    "investment_income",
)
FUNDING_AMOUNTS = ("member_contributions", "expenses")
CUTS = ("probability", "probability_so_far", "mean_cut", "mean_cut_so_far")

_OVER_PAYROLL = (*COMPONENTS, "employer_rate", "required_rate", MEMBER_RATE)
_OVER_LIABILITY = ("funding_ratio", "market_funding_ratio")
_LEAST_PAYROLL, _LEAST_LIABILITY = 0.1, 1e-3  # each over its highest so far
_LEAST_CUT = 1e-6


@dataclass(frozen=True, eq=False)
class PlanOutlook:
    ratios: Mapping[str, Mapping[str, Floats]]  # for each ratio, its statistics by year
    mean_amounts: Mapping[str, Floats]
    depletion: Mapping[str, float]
    cuts: Floats | None  # (CUTS, years + 1), of a steered fund
    paths: int
    ftk_ratios: Mapping[str, Mapping[str, Floats]]  # the statistics of the required and the critical one
    risks: Mapping[str, Floats]  # each of RISKS on each path, if limits were given


def outlook_bytes(paths: int, years: int, asset_classes: int) -> float:
    """The most memory that a run takes: the scenarios, one plan's ratios and the base plan's obligations."""
    kept = len(RATIOS) + len(FUNDING_RATIOS) + len(Obligations._fields)
    return 8.0 * paths * (years + 1) * (2 * asset_classes + 6 + kept)


def years_with_payroll(payroll: Floats) -> Flags:
    """Once a closed plan's payroll has all but gone, shares of it mean nothing."""
    return payroll > _LEAST_PAYROLL * np.maximum.accumulate(payroll)


def years_with_liability(liability: Floats) -> Flags:
    return liability > _LEAST_LIABILITY * np.maximum.accumulate(np.abs(liability))


def employer_contributions(fund: Fund, projection: Projection, year: int | slice = slice(None)) -> Floats:
    """On each path, in one year or in all, sponsor support included."""
    accounts, funding, payroll = projection.accounts, projection.funding, projection.owed.payroll[year]
    members = funding.member_contributions[year] if funding else fund.policy.contributions.member_rate * payroll
    return accounts.contributions[year] + accounts.sponsor_support[year] - members


def simulate_outlook(
    funds: Mapping[str, Fund], scenarios: Sequence[Scenarios], execution: Execution, limits: RiskLimits | None = None
) -> dict[str, PlanOutlook]:
    """Plans run one after another, so that memory does not grow with their number."""
    base, *reforms = funds.values()
    detailed = isinstance(base.policy.contributions, FundingPolicy)
    sharing = any(fund.shares_cost for fund in funds.values())
    keys = RATIOS + (MEMBER_RATE,) * sharing + (FUNDING_RATIOS if detailed else _EMPLOYER_RATIOS)
    amounts = AMOUNTS + FUNDING_AMOUNTS * detailed
    of_obligations = ("pension_result",) if detailed else ("pension_result", "normal_cost")
    starts = np.cumsum([0, *(block.inflation.shape[1] for block in scenarios)])
    ratios, paths = np.empty((len(keys), base.flows.years + 1, starts[-1])), int(starts[-1])
    keep_base = any(fund.owes_the_same_as(base) for fund in reforms)
    base_owed: dict[int, Obligations] = {}

    def project(fund: Fund, number: int) -> tuple[Floats, Integers, Floats | None, dict[str, Floats]]:
        projection = fund.project(scenarios[number], base_owed.get(number) if fund.owes_the_same_as(base) else None)
        if fund is base and keep_base:
            base_owed[number] = projection.owed
        sums = np.empty((len(amounts), ratios.shape[1]))
        _record_ratios(projection.owed, projection.accounts, ratios, starts[number])
        _sum_amounts(projection.owed, projection.accounts, sums[: len(AMOUNTS)])
        if projection.funding:
            books = projection.owed, projection.accounts, projection.funding
            _record_funding(*books, ratios, starts[number], sums[len(AMOUNTS) :])
            if sharing:
                paid, payroll = projection.funding.member_contributions, projection.owed.payroll
                ratios[len(RATIOS), :, starts[number] : starts[number + 1]] = paid / np.where(payroll > 0, payroll, 1.0)
        else:
            _record_employers(employer_contributions(fund, projection), projection.owed.payroll, ratios, starts[number])
        ftk = {"required": projection.ftk.required, "critical": projection.ftk.critical} if projection.ftk else {}
        return sums, depletion_years(projection.accounts.sponsor_support), _sum_cuts(projection), ftk

    outlooks: dict[str, PlanOutlook] = {}
    for name, fund in funds.items():
        step, share = f"Projecting plan {name}", 0.5 / len(funds)
        blocks = execution.map(partial(project, fund), range(len(scenarios)), step, share)
        sums, depleted, cuts, ftk = zip(*blocks, strict=True)
        means, depletion = dict(zip(amounts, np.sum(sums, axis=0) / paths, strict=True)), np.concatenate(depleted)
        risks = {  # while each column is still one path, for summarising sorts the rows
            key: risk.samples(ratios[keys.index(risk.series)], _years_shown(risk.series, means), limits)
            for key, risk in RISKS.items()
            if limits
        }
        shared = of_obligations if outlooks and fund.owes_the_same_as(base) else ()
        own = {key: samples for key, samples in zip(keys, ratios, strict=True) if key not in shared}
        statistics = {key: next(iter(outlooks.values())).ratios[key] for key in shared}
        statistics |= zip(own, execution.map(summarise, list(own.values()), step, share), strict=True)
        mean_cuts = None if cuts[0] is None else np.sum(cuts, axis=0) / paths
        ftk_ratios = {key: summarise(np.hstack([block[key] for block in ftk])) for key in ftk[0]}
        outlooks[name] = PlanOutlook(
            statistics, means, summarise_depletion(depletion), mean_cuts, paths, ftk_ratios, risks
        )
    return outlooks


def _sum_cuts(projection: Projection) -> Floats | None:
    """Sum a block's CUTS over its paths. What has been cut so far is net of what was restored."""
    if not projection.steering:
        return None
    kept = projection.steering.kept
    cut = kept < 1 - _LEAST_CUT
    series = cut, np.logical_or.accumulate(cut), (1 - kept) * cut, np.maximum(1 - np.cumprod(kept, axis=0), 0)
    return np.array([by_path.sum(axis=1) for by_path in series], float)


def outlook_tables(outlooks: Mapping[str, PlanOutlook]) -> dict[str, pd.DataFrame]:
    """A ratio has no rows for the years in which there is next to nothing to divide by."""

    def ratio_table(keys: Sequence[str], label: str = "") -> pd.DataFrame:
        parts = [(name, key, outlook) for name, outlook in outlooks.items() for key in keys]
        labels = [{"plan": name} | ({label: key} if label else {}) for name, key, _ in parts]
        frame = _by_year(labels, [outlook.ratios[key] for _, key, outlook in parts])
        shown = np.concatenate([_years_shown(key, outlook.mean_amounts) for _, key, outlook in parts])
        return frame if shown.all() else frame[shown].reset_index(drop=True)

    plans, base = [{"plan": name} for name in outlooks], next(iter(outlooks.values()))
    tables = {
        **{key: ratio_table([key]) for key in (*RATIOS[:2], *FUNDING_RATIOS, MEMBER_RATE) if key in base.ratios},
        "contribution_rate": ratio_table(COMPONENTS, "component"),
        "depletion": pd.DataFrame([{"plan": name, **outlook.depletion} for name, outlook in outlooks.items()]),
        "mean_accounts": _by_year(plans, [outlook.mean_amounts for outlook in outlooks.values()]),
    }
    if any(outlook.cuts is not None for outlook in outlooks.values()):
        tables["pension_cuts"] = _by_year(plans, [_cut_columns(outlook) for outlook in outlooks.values()])
    ftk = [(name, *item) for name, outlook in outlooks.items() for item in outlook.ftk_ratios.items()]
    if ftk:
        tables["ftk_ratios"] = _by_year(
            [{"plan": name, "ratio": key} for name, key, _ in ftk], [each for *_, each in ftk]
        )
    return tables


def _by_year(labels: Sequence[Mapping[str, str]], parts: Sequence[Mapping[str, Floats]]) -> pd.DataFrame:
    years = len(next(iter(parts[0].values())))
    columns = {key: np.repeat([label[key] for label in labels], years) for key in labels[0]}
    columns["year"] = np.tile(np.arange(years), len(parts))
    return pd.DataFrame(columns | {key: np.concatenate([part[key] for part in parts]) for key in parts[0]})


def _years_shown(key: str, means: Mapping[str, Floats]) -> Flags:
    if key in _OVER_PAYROLL:
        return years_with_payroll(means["payroll"])
    return years_with_liability(means["liability"]) | (key not in _OVER_LIABILITY)


def _cut_columns(outlook: PlanOutlook) -> dict[str, Floats]:
    lines = outlook.mean_amounts["assets"].size
    cuts = dict(zip(CUTS, np.zeros((len(CUTS), lines)) if outlook.cuts is None else outlook.cuts, strict=True))
    chance, so_far = cuts["probability"], cuts["probability_so_far"]
    cuts["mean_cut"] = np.divide(cuts["mean_cut"], chance, out=np.zeros(lines), where=chance > 0)
    return cuts | {"std_error": np.sqrt(so_far * (1 - so_far) / outlook.paths)}


@compiled
def _record_ratios(owed: Obligations, accounts: Accounts, ratios: Floats, start: int) -> None:
    """Write a block's RATIOS into the columns from `start` on."""
    end = start + owed.payroll.shape[1]
    for year in range(ratios.shape[1]):
        _copy(accounts.funding_ratio[year], ratios[0, year, start:end])
        _copy(owed.pension_result[year], ratios[1, year, start:end])
        flows = (accounts.contributions, owed.normal_cost, accounts.amortization, accounts.sponsor_support)
        for component in range(4):
            _divide(flows[component][year], owed.payroll[year], ratios[2 + component, year, start:end])


@compiled
def _record_funding(
    owed: Obligations, accounts: Accounts, funding: FundingAccounts, ratios: Floats, start: int, sums: Floats
) -> None:
    """Write a block's FUNDING_RATIOS, count its expenses as normal cost, and sum its FUNDING_AMOUNTS."""
    end, first = start + owed.payroll.shape[1], ratios.shape[0] - 4
    for year in range(ratios.shape[1]):
        payroll, members, expenses = owed.payroll[year], funding.member_contributions[year], funding.expenses[year]
        cost, paid = ratios[3, year, start:end], ratios[first + 2, year, start:end]
        for path in range(paid.size):
            cost[path] = owed.normal_cost[year, path] + expenses[path]
            paid[path] = accounts.contributions[year, path] - members[path] + accounts.sponsor_support[year, path]
        _divide(cost, payroll, cost)
        _divide(paid, payroll, ratios[first, year, start:end])
        _divide(funding.required[year], payroll, ratios[first + 1, year, start:end])
        _divide(accounts.assets[year], owed.common_liability[year], ratios[first + 3, year, start:end])
        sums[0, year], sums[1, year] = total(members), total(expenses) + total(funding.investment_costs[year])


@compiled
def _record_employers(paid: Floats, payroll: Floats, ratios: Floats, start: int) -> None:
    """Write a block's _EMPLOYER_RATIOS."""
    end = start + paid.shape[1]
    for year in range(ratios.shape[1]):
        _divide(paid[year], payroll[year], ratios[-2, year, start:end])
        _copy(paid[year], ratios[-1, year, start:end])


@compiled
def _divide(amount: Floats, base: Floats, ratio: Floats) -> None:
    for path in range(ratio.size):
        ratio[path] = amount[path] / base[path] if base[path] > 0.0 else 0.0


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for path in range(source.size):
        target[path] = source[path]


@compiled
def _sum_amounts(owed: Obligations, accounts: Accounts, sums: Floats) -> None:
    """Sum a block's AMOUNTS over its paths."""
    stocks = (owed.payroll, owed.benefits, owed.liability, accounts.assets, accounts.actuarial_assets)
    series = (*stocks, accounts.contributions, accounts.sponsor_support, accounts.first_half_income)
    for year in range(sums.shape[1]):
        for line in range(len(series)):
            sums[line, year] = total(series[line][year])
        sums[-1, year] += total(accounts.second_half_income[year])
