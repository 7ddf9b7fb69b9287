"""All that lies between a valuation of any plan and its results: funding policy, economy, simulation and sheets.

A study declares the assumptions of its valuation, and with them these keys that are read here: discount_rate,
inflation, wage_growth, payroll_growth, years, paths, seed, money_unit and currency.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpension.actuarial.curves import ZeroCurve
from xlpension.base.arrays import Floats
from xlpension.base.errors import InputError, Problems, refuse
from xlpension.base.execution import Execution
from xlpension.fund.indexation import IndexationRule
from xlpension.fund.longevity import LongevityExposure
from xlpension.fund.path_rates import single_rates, valuation_curves
from xlpension.fund.policy import Discounting, FundPolicy, WholeCurve
from xlpension.fund.projection import Fund
from xlpension.inputs.assumptions import Assumptions, Inputs, Plan
from xlpension.inputs.memo import Memo
from xlpension.inputs.reader import InputCheck, can_build
from xlpension.inputs.schema import Field, Section
from xlpension.scenarios.capital_market import INFLATION, RATES, CapitalMarketEconomy
from xlpension.scenarios.with_longevity import WithLongevity
from xlpension.studies.common_fields import money_words
from xlpension.studies.funded import asset_inputs, contribution_inputs, steering_inputs
from xlpension.studies.funded.economy_inputs import (
    ECONOMY_SECTIONS,
    ECONOMY_TABLES,
    LongevityRisk,
    economy_input_warnings,
    economy_source,
    longevity_risk,
    path_warnings,
)
from xlpension.studies.funded.economy_source import EconomySource
from xlpension.studies.funded.exhibits import Captions, economy_sheet, funded_sheets
from xlpension.studies.funded.plan_exhibits import mixes_table, plan_sheets, position_sheet
from xlpension.studies.funded.restoration_inputs import discount_rule, rising
from xlpension.studies.funded.simulation import FundedModel, simulate
from xlpension.studies.funded.stress import (
    AS_ASSUMED,
    STRESSES,
    StressBasis,
    check_stresses,
    funding_period_of,
    on_amortization_payroll,
    stress_table,
)
from xlpension.studies.study import Findings
from xlpension.valuation.flows import ExpectedFlows

# fmt: off
_REPORTING = Section("Reporting", (
    Field("report_year", "Year shown on the summary", "integer", 20, "Or the horizon, if that is earlier.", "", 0, 150),
    Field("young_below", "The young are under", "integer", 40,
          "Splits values between young and old. The unborn count as young.", "years today", 0, 120),
    Field("sponsors", "Who bears the employers' cost", "text", "taxpayers", "A label for the results."),
    Field("sponsor_first_age", "They bear it from age", "integer", 25,
          "Each year's cost falls evenly on the cohorts between these two ages.", "years", 0, 100),
    Field("sponsor_last_age", "They bear it up to age", "integer", 64, "", "years", 0, 100),
))
# fmt: on
FUNDING_SECTIONS = (
    asset_inputs.ASSET_SECTION,
    contribution_inputs.CONTRIBUTION_SECTION,
    contribution_inputs.AMORTIZATION_SECTION,
    asset_inputs.SMOOTHING_SECTION,
    _REPORTING,
    *ECONOMY_SECTIONS,
    *steering_inputs.STEERING_SECTIONS,
)
FUNDING_TABLES = (
    asset_inputs.ASSET_CLASSES,
    ECONOMY_TABLES[0],
    asset_inputs.ASSET_MIXES,
    asset_inputs.DEFERRED_GAINS,
    contribution_inputs.LAYERS,
    contribution_inputs.LAYER_PAYMENTS,
    STRESSES,
    *ECONOMY_TABLES[1:],
)
_MOST_OFF_CURVE = 0.02
_LONG_RUN = 100


@dataclass(frozen=True, eq=False)
class PlanBenefits:
    """What a valuation hands over for one plan. Plans with the same benefits and basis should share their flows."""

    flows: ExpectedFlows
    indexation: tuple[IndexationRule, ...]
    flows_at: Callable[[float], ExpectedFlows] | None = None  # the same cash flows, valued at another rate
    flows_over: Callable[[int], ExpectedFlows] | None = None  # the same, for another number of years
    whole_curve: Callable[[float], WholeCurve] | None = (
        None  # what takes their value from today's one rate to the curve
    )


@dataclass(frozen=True, kw_only=True)
class PlanModel(FundedModel):
    source: EconomySource
    market_curve: ZeroCurve | None  # today's
    warnings: tuple[str, ...]
    benefits: Mapping[str, PlanBenefits]


def _no_curves(values: Assumptions, key: str) -> InputError:
    remedy = "Set risk_free, give the scenario file zero rates, or choose another economy."
    return refuse(values.where(key), "This needs interest rates, and the economy has none.", remedy)


def _check_economy(inputs: Inputs, problems: Problems) -> None:
    source = economy_source(inputs)
    curves = source.first_curves
    for plan in inputs.plans:
        for key, unused in (("discounting", "flat"), ("interest_hedge", 0)):
            if plan.values[key] != unused and not curves:
                problems.include(_no_curves(plan.values, key))
        try:
            asset_inputs.asset_mix(inputs, plan.values, source.economy.asset_classes)
        except InputError as error:
            problems.include(error)


FUNDING_CHECKS: tuple[InputCheck, ...] = (
    *asset_inputs.ASSET_CHECKS,
    *contribution_inputs.CONTRIBUTION_CHECKS,
    *steering_inputs.STEERING_CHECKS,
    rising("sponsor_first_age", "sponsor_last_age", may_be_equal=True),
    check_stresses,
    _check_economy,
    can_build(longevity_risk),
)


def opening_curve(inputs: Inputs, memo: Memo, values: Assumptions, accrued_cash_flows: bool = True) -> ZeroCurve | None:
    """What a plan discounts on today, or None if that is the discount rate.

    The floor and the cap on the single rate move the whole curve, but not that of `accrued_cash_flows`.
    """
    if values["discounting"] == "flat":
        return None
    curve, rate = _curve_and_rate(values, memo.get(economy_source, inputs))
    if values["discount_curve"] == "single_rate":
        return ZeroCurve.from_rates([1], [rate])
    shift = 0.0 if accrued_cash_flows else np.log1p(rate) - np.log1p(curve.zero_rates(values["discount_maturity"]))
    return ZeroCurve(curve.maturities, curve.log_prices - shift * curve.maturities)


def _curve_and_rate(values: Assumptions, source: EconomySource) -> tuple[ZeroCurve, float]:
    if not source.first_curves:
        raise _no_curves(values, "discounting")
    settings = (values[f"discount_{key}"] for key in ("spread", "maturity", "floor", "cap"))
    discounting = Discounting(discount_rule(values), *settings)
    own = valuation_curves(source.first_curves, discounting)
    return own.today(), float(single_rates(own, discounting)[0, 0])


def opening_rate(values: Assumptions, source: EconomySource) -> float:
    """The one rate at which a plan amortizes today."""
    return float(values["discount_rate"]) if values["discounting"] == "flat" else _curve_and_rate(values, source)[1]


def funded_plan_model(inputs: Inputs, memo: Memo, benefits_of: Callable[[Assumptions], PlanBenefits]) -> PlanModel:
    """Raises InputError where a policy does not suit the benefits, so an input check should build it too."""
    base, source, longevity = inputs.base, memo.get(economy_source, inputs), memo.get(longevity_risk, inputs)
    funds, valued, problems = {}, {}, Problems()
    for plan in inputs.plans:
        try:
            valued[plan.name] = benefits = benefits_of(plan.values)
            policy = _policy(inputs, plan.values, benefits, source)
            at_market = longevity and policy.discounting and benefits.flows_at
            exposed = at_market(opening_rate(plan.values, source)) if at_market else benefits.flows
            funds[plan.name] = Fund(benefits.flows, policy, _exposure(longevity, exposed, base))
        except InputError as error:
            problems.include(error)
    problems.raise_if_any()
    economy = WithLongevity(source.economy, longevity.model, base["seed"]) if longevity else source.economy
    shares, curves = _sponsor_shares(base, funds[inputs.plans[0].name].flows), source.first_curves
    return PlanModel(
        *(funds, economy, source.paths, base["young_below"], shares, source.why_no_values),
        source=source,
        benefits=valued,
        market_curve=curves.today() if curves else None,
        warnings=(*source.warnings, *(longevity.warnings if longevity else ())),
    )


def _exposure(longevity: LongevityRisk | None, flows: ExpectedFlows, base: Assumptions) -> LongevityExposure | None:
    if longevity and flows.cohorts.death_rates is None:
        raise refuse(base.where("longevity_risk"), "These members have no mortality table.", "Enter no.")
    return longevity.exposure(flows) if longevity else None


def _policy(inputs: Inputs, values: Assumptions, benefits: PlanBenefits, source: EconomySource) -> FundPolicy:
    flows, rate = benefits.flows, opening_rate(values, source)
    discounting = steering_inputs.discounting_policy(values, flows, benefits.flows_at)
    if discounting and discounting.grid and benefits.whole_curve and values["discount_curve"] == "whole":
        discounting = replace(discounting, whole=benefits.whole_curve(rate))
    return FundPolicy(
        asset_inputs.asset_policy(inputs, values, source.economy.asset_classes),
        contribution_inputs.funding_policy(inputs, values, flows, rate),
        benefits.indexation,
        discounting,
        steering_inputs.steering_policy(values, flows, benefits.indexation),
        steering_inputs.interest_hedge(values, flows),
    )


def _sponsor_shares(base: Assumptions, flows: ExpectedFlows) -> Floats:
    ages = flows.cohorts.ages[:, None] + np.arange(flows.years)
    bearing = (ages >= base["sponsor_first_age"]) & (ages <= base["sponsor_last_age"])
    return bearing / np.maximum(bearing.sum(axis=0), 1)


def funded_findings(inputs: Inputs, model: PlanModel, title: str, execution: Execution) -> Findings:
    base, source = inputs.base, model.source
    simulated = simulate(model, base.where("paths"), execution)
    tables = simulated.tables | {"stress": _stresses(inputs, model), "funding_period": _funding_periods(inputs, model)}
    if base["amortization_payroll"] and model.base.flows.payroll[0] > 0:
        tables["amortization_payroll_rate"] = on_amortization_payroll(model.funds, tables["stress"])
    captions = Captions(
        title=title,
        plans={plan.name: plan.description for plan in inputs.plans},
        money=money_words(base),
        paths=model.paths,
        report_year=min(base["report_year"], base["years"]),
        young_below=base["young_below"],
        value_basis=source.value_basis,
        sponsors=base["sponsors"],
    )
    market = source.economy.market if isinstance(source.economy, CapitalMarketEconomy) else None
    details = [mixes_table(model.funds, source.economy.asset_classes, market), *source.details]
    on_market = bool(model.market_curve) and model.base.flows.accrues_cash_flows
    summary, *others = funded_sheets(tables, captions, plan_sheets(tables, captions, on_market))
    sheets = [summary, position_sheet(tables, captions), *others, economy_sheet(tables, captions, details)]
    warnings = [*simulated.warnings, *path_warnings(inputs, tables["economy"])]
    return Findings(tables, sheets, simulated.checks, [*warnings, *funding_warnings(inputs, model, tables["stress"])])


def _stresses(inputs: Inputs, model: PlanModel) -> pd.DataFrame:
    outlooks = {plan.name: _stress_basis(plan, model) for plan in inputs.plans}
    return stress_table(model.funds, inputs.table(STRESSES.key), outlooks, model.source.first_curves)


def _stress_basis(plan: Plan, model: PlanModel) -> StressBasis:
    """An expected return that a reform does not fill in is the base plan's, and moves with the mix."""
    assets, base = model.funds[plan.name].policy.assets, model.base.policy.assets
    extra, response = model.source.against(assets.mix, base.mix)
    extra *= "expected_return" not in plan.changes
    expected = assets.smoothing.expected_return + extra
    level = expected - response * base.smoothing.expected_return if response != 1 or extra else 0.0
    return StressBasis(plan.values["inflation"], expected, level, response)


def over_years(inputs: Inputs, plan: Plan, model: PlanModel, years: int) -> Fund:
    """A plan's fund for a path without chance of another length, if its members can be projected again."""
    fund, flows_over = model.funds[plan.name], model.benefits[plan.name].flows_over
    if years == fund.flows.years or not flows_over:
        return fund
    flows = flows_over(years)
    funding = contribution_inputs.funding_policy(inputs, plan.values, flows, opening_rate(plan.values, model.source))
    return Fund(flows, replace(fund.policy, contributions=funding))


def _funding_periods(inputs: Inputs, model: PlanModel) -> pd.DataFrame:
    """A plan that follows the market or steers has none. One that outlasts the horizon is projected further."""
    periods = {}
    for plan in inputs.plans:
        fund = model.funds[plan.name]
        if fund.policy.discounting or fund.policy.steering:
            continue
        periods[plan.name] = funding_period_of(fund)
        if fund.flows.years < min(periods[plan.name], _LONG_RUN):
            periods[plan.name] = funding_period_of(over_years(inputs, plan, model, _LONG_RUN))
    exact = np.array(list(periods.values()))
    return pd.DataFrame({"plan": list(periods), "years": np.ceil(exact - 1e-6) + 0.0, "unrounded": exact})


def funding_warnings(inputs: Inputs, model: PlanModel, stresses: pd.DataFrame | None = None) -> Iterator[str]:
    """All that need no random paths."""
    yield from model.warnings
    yield from economy_input_warnings(inputs)
    if not (model.why_no_values or model.market_curve):
        yield (
            "The scenarios have no zero rates, so the rights at the horizon are closed at the mean risk-free rate of "
            "the last year. Add zero rates, or lengthen the horizon."
        )
    stresses = _stresses(inputs, model) if stresses is None else stresses
    assumed = stresses[stresses["stress"] == AS_ASSUMED]
    liability, actuarial_assets = assumed[["liability", "actuarial_assets"]].iloc[0]
    yield from asset_inputs.asset_warnings(inputs, liability)
    rate = opening_rate(inputs.base, model.source)
    yield from contribution_inputs.contribution_warnings(inputs, liability, liability - actuarial_assets, rate)
    yield from steering_inputs.steering_warnings(inputs)
    for key, ratios, amount in (
        ("employer_rate", "rates", "payroll"),
        ("funding_ratio", "funding ratios", "liability"),
    ):
        if len(blank := assumed[assumed[key].isna()]):
            plan, year = blank.loc[blank["year"].idxmin(), ["plan", "year"]]
            yield f"No {ratios} are shown for years with next to no {amount}, as in year {year} of plan {plan}."
    for name, fund in model.funds.items():
        flows = fund.flows
        off_curve = abs(flows.active_liability[0].sum())
        if fund.policy.discounting and flows.accrues_cash_flows and off_curve > _MOST_OFF_CURVE * liability:
            yield f"Plan {name}: {off_curve / liability:.0%} of the liability stays at the fixed discount rate."
    table = inputs.table(STRESSES.key)
    follows_rates = any(fund.policy.discounting or fund.policy.interest_hedge for fund in model.funds.values())
    if any(table["rate_shift"]) and not follows_rates:
        yield "The stresses' shifts in interest rates move no funding ratio: every plan has a fixed discount rate."
    if follows_rates and inputs.base["economy"] == "var" and inputs.base["fit_to_market"] != "all":
        yield "Real-world paths discount on the VAR's own curve, even today. See fit_to_market."
    yield from _interest_rate_warnings(inputs, model, follows_rates)
    for row in np.flatnonzero(table.numbers("first_year") > inputs.base["years"]):
        yield f"{table.where(int(row), 'first_year')}: this stress starts after the horizon, so it has no effect."


def _interest_rate_warnings(inputs: Inputs, model: PlanModel, follows_rates: bool) -> Iterator[str]:
    economy, curves = model.source.economy, model.source.first_curves
    market = economy.market if isinstance(economy, CapitalMarketEconomy) else None
    if market and follows_rates and market.rate_volatility and not market.correlations[RATES, :INFLATION].any():
        yield (
            f"{inputs.base.where('rate_volatility')}: no asset class is correlated with Interest rates, so bonds gain "
            "nothing when rates fall and the liability rises. Add that row on the sheet Correlations."
        )
    for plan in inputs.plans:
        fund = model.funds[plan.name]
        if market and fund.policy.interest_hedge and not market.rate_volatility:
            yield f"{plan.values.where('interest_hedge')}: this acts only in stresses, because rate_volatility is 0%."
        if curves and (discounting := fund.policy.discounting) and discounting.grid:
            rate = valuation_curves(curves, discounting).today().zero_rates(discounting.maturity)
            if not discounting.floor - 1e-9 <= rate <= discounting.cap + 1e-9:
                key = "discount_floor" if rate < discounting.floor else "discount_cap"
                yield f"{plan.values.where(key)}: today's rate of {rate:.2%} is held at this {plan.values[key]:.2%}."
