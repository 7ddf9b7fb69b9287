"""An own plan as the Dutch exhibits see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xlpension.actuarial.curves import ZeroCurve
from xlpension.alm.model import PlanModel
from xlpension.base.errors import Problems
from xlpension.framework.common_fields import money_words
from xlpension.framework.study import Check
from xlpension.fund.projection import Fund
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.findings import valuation_findings
from xlpension.plan.own_plan import OwnPlan
from xlpension.regimes.nl.assessment import Assessment, assessment
from xlpension.regimes.nl.assumptions import STRATEGIC_MIX, DutchAssumptions
from xlpension.regimes.nl.groups import MemberGroups, member_groups
from xlpension.regimes.nl.input_checks import new_policy
from xlpension.regimes.nl.own_ratios import steered_model
from xlpension.regimes.nl.portfolio import Holding
from xlpension.report.exhibits import money_format


@dataclass(frozen=True, eq=False)
class DutchFund:
    inputs: Inputs[DutchAssumptions]
    model: PlanModel
    groups_by_plan: Mapping[str, MemberGroups]  # the base plan, and the policy that is compared with it
    assessment: Assessment  # of the base plan
    valuation_checks: Sequence[Check]

    @property
    def name(self) -> str:
        return self.inputs.plans[0].name

    @property
    def base(self) -> Fund:
        return self.model.base

    @property
    def curve(self) -> ZeroCurve:
        return self.assessment.curve

    @property
    def holdings(self) -> Sequence[Holding]:
        return self.assessment.holdings

    @property
    def groups(self) -> MemberGroups:
        return self.groups_by_plan[self.name]

    @property
    def money(self) -> str:
        return money_words(self.inputs.base)

    @property
    def money_format(self) -> str:
        return money_format(self.base.policy.assets.market_value / 10)


def with_assets(fund: Fund, market_value: float) -> Fund:
    return replace(fund, policy=replace(fund.policy, assets=fund.policy.assets._replace(market_value=market_value)))


def dutch_fund(inputs: Inputs[DutchAssumptions]) -> DutchFund:
    compared = None if inputs.base.get("transition") else new_policy(inputs)
    own = OwnPlan(replace(inputs, plans=(inputs.plans[0], compared) if compared else inputs.plans[:1]))
    model = own.once(steered_model)
    _require_dutch_plan(own.inputs, model)
    groups = {
        plan.name: member_groups(own.valuation(plan, plan.values.discount_rate), own.projection(plan.values))
        for plan in own.plans
    }
    return DutchFund(own.inputs, model, groups, assessment(own, own.plans[0]), valuation_findings(own).checks)


def _require_dutch_plan(inputs: Inputs[DutchAssumptions], model: PlanModel) -> None:
    problems, base = Problems(), inputs.base
    for plan in inputs.plans:
        if not model.funds[plan.name].flows.accrues_cash_flows:
            cause = "The Dutch exhibits value accrued rights, so they need a career-average plan under unit credit."
            remedy = "Start from the workbook dutch-fund, or export without a supervisor."
            problems.add(plan.values.where("formula", "cost_method"), cause, remedy)
    if not len(table := inputs.table(STRATEGIC_MIX.key)):
        remedy = "Enter the strategic portfolio; the workbook dutch-fund has an example."
        problems.add(table.where(), "Required own funds need the sheet Strategic mix, which has no rows.", remedy)
    if base.years < base.nl_recovery_years:
        cause = f"The horizon is shorter than the recovery plan's {base.nl_recovery_years} years."
        problems.add(base.where("years", "nl_recovery_years"), cause, "Lengthen it; the feasibility test has 60.")
    if not problems and not model.base.flows.pensions.value[:, 0].any():
        problems.add(base.where("valuation_date"), "No rights have been accrued by this date.", "Enter the members.")
    problems.raise_if_any()
