"""The workbook's inputs to a valuation and a fund for each plan."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from xlpension.actuarial.curves import ZeroCurve
from xlpension.base.errors import refuse
from xlpension.fund.policy import WholeCurve
from xlpension.inputs.assumptions import Assumptions, Inputs, Plan
from xlpension.inputs.memo import Memo
from xlpension.studies.common_fields import MONEY_UNITS
from xlpension.studies.funded.funded_plan import PlanBenefits, PlanModel, funded_plan_model, opening_curve, over_years
from xlpension.studies.funded.steering_inputs import FTK
from xlpension.studies.own_plan.benefit_rules import indexation_rule
from xlpension.studies.own_plan.design import Design, design_of, hiring_of
from xlpension.studies.own_plan.former_members import Anchor, former_blocks, former_lots
from xlpension.studies.own_plan.official import Calibration, OfficialResults, Shares
from xlpension.studies.own_plan.valuer import Valuer
from xlpension.studies.supervisors.nl.fields import STRATEGIC_MIX
from xlpension.studies.supervisors.nl.own_ratios import Assessment, entered_ratio_warnings, with_own_ratios
from xlpension.valuation.curve_shapes import curve_shapes
from xlpension.valuation.entrants import Hiring
from xlpension.valuation.flows import ExpectedFlows
from xlpension.valuation.lives import Discount
from xlpension.valuation.open_group import OpenGroup, open_group
from xlpension.valuation.plan_valuation import Factors, Valuation

_KEPT = 24
_CHOICE_MATURITY = 20  # of the zero rate at which leavers choose, in a plan that is valued on a curve
# These say how the sheets are to be read, so an override of them is no what-if.
_READING_KEYS = (
    "valuation_date",
    "money_unit",
    "grid_pay",
    "age_basis",
    "service_basis",
    "interpolate_rates",
    "calibration",
)


class Basis(NamedTuple):
    design: Design
    discount: Discount
    method: str
    hiring: Hiring


class Settled(NamedTuple):
    """What is fixed on the official basis and then held."""

    anchor: Anchor
    factors: tuple[tuple[str, Factors], ...] = ()


class OwnPlan:
    """Remembers valuations, so that plans and cases with the same benefits and basis share one."""

    def __init__(self, inputs: Inputs) -> None:
        self.valuer = Valuer(inputs)
        self.official = OfficialResults(inputs.table("official_results"), self.valuer.groups)
        self._unit = MONEY_UNITS[inputs.base["money_unit"]]
        self._curves: dict[bytes, ZeroCurve] = {}
        self._lots, self._former_blocks = lru_cache(_KEPT)(former_lots), lru_cache(_KEPT)(former_blocks)
        self.valuation = lru_cache(_KEPT)(self._valuation)
        self.calibration = lru_cache(_KEPT)(self._calibration)
        self.projection, self.whole_curve = lru_cache(_KEPT)(self._projection), lru_cache(_KEPT)(self._whole_curve)

    def known(self, discount: Discount) -> Discount:
        """The same object for the same curve."""
        if isinstance(discount, ZeroCurve):
            return self._curves.setdefault(discount.maturities.tobytes() + discount.log_prices.tobytes(), discount)
        return float(discount)

    def _valuation(self, basis: Basis, settled: Settled) -> Valuation:
        valuer, (design, discount, method, hiring) = self.valuer, basis
        former = self._former_blocks(valuer, self._lots(valuer, design), design, discount, settled.anchor)
        blocks = [*valuer.active_blocks(design, discount), *former]
        in_layers = valuer.accrues_in_layers(design)
        factors = {group: own._replace(accrued_only=own.accrued_only and in_layers) for group, own in settled.factors}
        death_rates = valuer.pensioners_death_rates(design)
        entrants = partial(valuer.entrant_blocks, design, discount), valuer.entrant_step(design)
        today = valuer.valuation_year, dict(design.rules)["retirement_age"]
        return Valuation(blocks, *entrants, factors, discount, method, hiring, self._unit, *today, death_rates)

    def _calibration(self, basis: Basis, mode: str) -> Calibration:
        def valued(shares: Shares, factors: Mapping[str, Factors]) -> Valuation:
            anchor = Anchor(self.valuer, basis.design, basis.discount, shares)
            return self.valuation(basis, Settled(anchor, tuple(factors.items())))

        return self.official.calibrate(valued, mode, self._is_accrued_cash_flows(basis))

    def _is_accrued_cash_flows(self, basis: Basis) -> bool:
        return basis.method == "unit_credit" and self.valuer.accrues_in_layers(basis.design)

    def _projection(self, basis: Basis, settled: Settled, years: int, one_rate: bool) -> OpenGroup:
        projected = open_group(self.valuation(basis, settled), years)
        on_curves = self._is_accrued_cash_flows(basis) and not one_rate
        return projected if on_curves else projected._replace(flows=_to_horizon(projected.flows))

    def _whole_curve(self, on_curve: Basis, settled: Settled, years: int, rate: float) -> WholeCurve:
        valuations = self.valuation(on_curve, settled), self.valuation(on_curve._replace(discount=rate), settled)
        whole, at_rate = (each.yearly(0)[["liability", "normal_cost"]].to_numpy()[0] for each in valuations)
        liability, cost = np.divide(whole, at_rate, out=np.ones(2), where=at_rate != 0).tolist()
        return WholeCurve(curve_shapes(valuations[1], years), (liability, cost))


def _to_horizon(flows: ExpectedFlows) -> ExpectedFlows:
    """Without the later payments, which would let the fund value the plan as accrued cash flows."""
    return replace(flows, pensions=replace(flows.pensions, paid_later=None))


def own_plan(inputs: Inputs, memo: Memo) -> OwnPlan:
    return memo.get(OwnPlan, inputs)


def _basis(inputs: Inputs, memo: Memo, values: Assumptions, discount: Discount | None, method: str | None) -> Basis:
    plan, design, method = own_plan(inputs, memo), design_of(inputs.base, values), method or values["cost_method"]
    accrued_cash_flows = values["cost_method"] == "unit_credit" and plan.valuer.accrues_in_layers(design)
    curve = opening_curve(inputs, memo, values, accrued_cash_flows)
    if curve and values["choice_rate"] is None:
        design = design._replace(choice_rate=float(curve.discount(_CHOICE_MATURITY) ** (-1 / _CHOICE_MATURITY) - 1))
    if discount is None:
        discount = curve or values["discount_rate"]
    return Basis(design, plan.known(discount), method, hiring_of(inputs.base, values))


def _official_basis(inputs: Inputs, memo: Memo) -> tuple[OwnPlan, Basis]:
    """The plan as the workbook has it, so that an override is not calibrated away."""
    kept = {key: inputs.base.entries[key] for key in _READING_KEYS}
    saved = replace(inputs, plans=(Plan.on(inputs.base.as_saved(), inputs.plans[0].name, "", kept),))
    plan = own_plan(saved, memo)
    rate = plan.official.discount_rate
    basis = _basis(saved, memo, saved.base, rate, plan.official.cost_method)
    if rate is None or saved.base["choice_rate"] is not None:
        return plan, basis
    return plan, basis._replace(design=basis.design._replace(choice_rate=rate))


def calibration(inputs: Inputs, memo: Memo) -> Calibration | None:
    """None without official results."""
    if not len(inputs.table("official_results")):
        return None
    plan, basis = _official_basis(inputs, memo)
    return plan.calibration(basis, inputs.base["calibration"])


def _settled(inputs: Inputs, memo: Memo, calibrated: bool = True) -> Settled:
    plan, basis = _official_basis(inputs, memo)
    anchor = Anchor(plan.valuer, basis.design, basis.discount)
    if calibrated and (found := calibration(inputs, memo)):
        return Settled(anchor._replace(survivor_shares=found.survivor_shares), tuple(found.factors.items()))
    return Settled(anchor)


def plan_valuation(
    inputs: Inputs,
    memo: Memo,
    plan: Plan | None = None,
    discount: Discount | None = None,
    method: str | None = None,
    calibrated: bool = True,
) -> Valuation:
    """The base plan or a reform, on its own basis or at another rate, curve or cost method. Calibration is held."""
    basis = _basis(inputs, memo, plan.values if plan else inputs.base, discount, method)
    return own_plan(inputs, memo).valuation(basis, _settled(inputs, memo, calibrated))


def plan_projection(
    inputs: Inputs, memo: Memo, values: Assumptions, rate: float | None = None, years: int | None = None
) -> OpenGroup:
    """A plan's expected flows, valued at its discount rate or at another."""
    basis = _basis(inputs, memo, values, values["discount_rate"] if rate is None else rate, None)
    one_rate = values["discounting"] != "flat" and values["discount_curve"] == "single_rate"
    return own_plan(inputs, memo).projection(basis, _settled(inputs, memo), years or inputs.base["years"], one_rate)


def funded_model(inputs: Inputs, memo: Memo) -> PlanModel:
    def benefits_of(values: Assumptions) -> PlanBenefits:
        projected = plan_projection(inputs, memo, values)
        rules = tuple(map(indexation_rule, projected.colas))
        return PlanBenefits(
            projected.flows,
            rules,
            lambda rate: plan_projection(inputs, memo, values, rate).flows,
            lambda years: plan_projection(inputs, memo, values, years=years).flows,
            lambda rate: own_plan(inputs, memo).whole_curve(
                _basis(inputs, memo, values, None, None), _settled(inputs, memo), inputs.base["years"], rate
            ),
        )

    return _with_own_ratios(inputs, memo, funded_plan_model(inputs, memo, benefits_of))


def assessment(inputs: Inputs, memo: Memo, plan: Plan, model: PlanModel) -> Assessment:
    curve = opening_curve(inputs, memo, plan.values) or ZeroCurve.from_rates([1], [plan.values["discount_rate"]])
    fund = over_years(inputs, plan, model, max(inputs.base["years"], plan.values["nl_recovery_years"]))
    return Assessment(inputs, plan.values, fund, curve, model.economy.asset_classes)


def _with_own_ratios(inputs: Inputs, memo: Memo, model: PlanModel) -> PlanModel:
    steered = [plan for plan in inputs.plans if plan.values["restoration"] == FTK]
    if not steered:
        return model
    if not len(table := inputs.table(STRATEGIC_MIX.key)) or not model.base.flows.pensions.value[:, 0].any():
        for plan, key in product(steered, ("ftk_required_ratio", "ftk_critical_ratio")):
            if plan.values[key] is None:
                cause = "This ratio is blank, and without a strategic mix and accrued rights it cannot be worked out."
                raise refuse(plan.values.where(key), cause, "Enter it, or fill in the sheet Strategic mix.")
        held = (
            f"{table.where()}: without this sheet, the required and critical ratios are alike for all plans and paths."
        )
        return replace(model, warnings=(*model.warnings, *[held] * any(p.values["ftk_ratios_follow"] for p in steered)))
    assessed = {plan.name: assessment(inputs, memo, plan, model) for plan in steered}
    reference = inputs.plans[0] if model.base.flows.accrues_cash_flows else steered[0]
    base = assessed.get(reference.name) or assessment(inputs, memo, reference, model)
    funds = {**model.funds, **{name: with_own_ratios(model.funds[name], plan, base) for name, plan in assessed.items()}}
    return replace(model, funds=funds, warnings=(*model.warnings, *entered_ratio_warnings(base)))
