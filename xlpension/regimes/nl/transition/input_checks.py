"""What the transition cannot compute, and what it warns of before any path is drawn."""

from collections.abc import Iterator

import numpy as np

from xlpension.alm.policy.steering import FTK
from xlpension.base.errors import InputError, InputWarning, Location, Problems
from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.inputs.cells import plain
from xlpension.plan.design import design_of
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.provisions.benefit_rules import reformed
from xlpension.regimes.nl.own_ratios import steered_model
from xlpension.regimes.nl.transition import age_tables
from xlpension.regimes.nl.transition.assumptions import (
    ALLOCATION_RULES,
    BANDS,
    COMPENSATION,
    DEPARTURES,
    NEUTRAL,
    TRANSITION_KEYS,
    VALUE_BASED,
    TransitionAssumptions,
)
from xlpension.regimes.nl.transition.cohorts import cohorts_of
from xlpension.regimes.nl.transition.design import Design, designs_of, scheme_changes
from xlpension.regimes.nl.transition.legal_limits import limit_warnings, limits_without_paths
from xlpension.transition.contract import FLEXIBLE

_Own = OwnPlan[TransitionAssumptions]
_NEGLIGIBLE, _MOST_BEYOND_THE_HORIZON = 0.01, 0.25


def check_transition(inputs: Inputs[TransitionAssumptions], problems: Problems) -> None:
    if not inputs.base.transition:
        return
    _check_tables(inputs, problems)
    if problems:
        return
    own = OwnPlan.of(inputs)
    _check_fund(own, problems)
    for plan in own.plans:
        _check_benefits(own, plan, problems)
    for plan in () if problems else own.plans:
        _check_cohorts(own, plan, problems)
    for design in () if problems else own.once(designs_of):
        try:
            for assets in (design.assets, *(ratio * design.provisions for ratio in design.other_ratios)):
                design.personal_fund(design.convert(assets))
            design.risky_mix  # noqa: B018
        except InputError as error:
            problems.include(error)


def _check_tables(inputs: Inputs[TransitionAssumptions], problems: Problems) -> None:
    for spec, keys in (
        (ALLOCATION_RULES, ["age"]),
        (COMPENSATION, ["from_age"]),
        (DEPARTURES, ["status", "from_age"]),
    ):
        inputs.table(spec.key).require_unique(["name", *keys], problems)
    scales, bands = inputs.table(COMPENSATION.key), inputs.table(BANDS.key)
    for row, name in enumerate(scales["name"]):
        if plain(name) == NEUTRAL:
            problems.add(
                scales.where(row, "name"), "The neutral scale is worked out, not read.", "Choose another name."
            )
    for row, band in enumerate(bands.records()):
        if band["lowest"] is None and band["highest"] is None:
            problems.add(bands.where(row, "lowest"), "The band has no limit.", "Enter the lowest or the highest.")
        for low, high in (("lowest", "highest"), ("from_age", "to_age")):
            if band[low] is not None and band[high] is not None and band[low] > band[high]:
                problems.add(bands.where(row, high), "The band ends below its start.", "Swap the two.")


def _check_fund(own: _Own, problems: Problems) -> None:
    base, model, given = own.base, own.once(steered_model), own.inputs.table("given_cash_flows")
    if not model.market_curve:
        remedy = "Set risk_free, give the scenario file zero rates, or choose another economy."
        problems.add(base.where("economy"), "The new contracts need interest rates, and the economy has none.", remedy)
    if base.longevity_risk:
        cause = "The new contracts are projected on expected deaths, so only the old scheme would bear this risk."
        problems.add(base.where("longevity_risk"), cause, "Enter no, and vary mortality_factor instead.")
    if None in given["birth_year"]:
        at = given.where(given["birth_year"].index(None), "birth_year")
        problems.add(at, "The transition is measured by birth year, and this row has none.", "Give the flows by it.")
    if base.years < 2:
        problems.add(base.where("years"), "One year shows nothing of a new contract.", "The statutory horizon is 100.")


def _unsupported_benefits(own: _Own, values: TransitionAssumptions) -> Iterator[tuple[Location, str]]:
    """A capital is paid out in the pattern of the old benefits, and that must be one of pensions."""
    design, valuer, tiers = design_of(own.base, values), own.valuer, own.inputs.table("tiers")
    if values.reform_date:
        yield (
            values.where("reform_date"),
            "The transition takes place on the valuation date, so nothing can start later.",
        )
    if any(tier.formulas for tier in valuer.all_tiers(design)) and len(table := own.inputs.table("benefits")):
        yield table.where(), "The transition converts pensions by the usual keys, and not benefits by formula."
    for name, tier in valuer.tiers.by_name.items():
        changes = design.changes_for(name)
        for rules in (valuer.rules(design, name), reformed(valuer.rules(design, name), changes)):
            for key, applies, what in (
                ("formula", rules.formula != "career_average", "a formula other than a career-average one"),
                ("employer_dc_rate", rules.employer_dc_rate, "existing defined contributions"),
                ("drop_years", rules.drop_years, "a DROP"),
            ):
                if applies:
                    in_tier = key in tier.rules and key not in changes
                    location = tiers.where(tier.row, key) if in_tier else values.where(key)
                    yield location, f"The transition cannot convert {what}."


def _check_benefits(own: _Own, plan: Plan[TransitionAssumptions], problems: Problems) -> None:
    values, model = plan.values, own.once(steered_model)
    if unsupported := list(_unsupported_benefits(own, values)):
        for location, cause in unsupported:
            problems.add(location, cause, "Leave it out, or set transition to no.")
        return
    if not model.funds[plan.name].flows.accrues_cash_flows:
        cause = "The transition converts accrued rights, so it needs a career-average plan under unit credit."
        remedy = "Start from the workbook dutch-transition, or set transition to no."
        problems.add(values.where("formula", "cost_method", "revaluation", "discount_curve"), cause, remedy)
        return
    valuation = own.valuation(plan)
    if not valuation.total["accrued_liability"] > 0:
        problems.add(values.where("valuation_date"), "No rights have been accrued by this date.", "Enter the members.")
    if any(cola.assumed and paid.any() for part in valuation.current for cola, paid in part.pensions_by_cola.items()):
        cause = "The valuation assumes that pensions are indexed, and the transition converts nominal rights."
        remedy = "Make indexation conditional, and clear assumed_cola and any COLA on the members' sheets."
        problems.add(values.where("assumed_cola" if values.assumed_cola else "cola"), cause, remedy)
    if any(rules.revaluation_rate for rules in own.valuer.all_rules(design_of(own.base, values))):
        cause = "Rights rise at a fixed rate during service, and the transition converts nominal rights."
        problems.add(values.where("revaluation_rate"), cause, "Enter 0%, here and on the sheet Tiers.")
    if values.conversion_method == VALUE_BASED and model.why_no_values:
        cause = f"The value-based method needs market values. {model.why_no_values}"
        problems.add(values.where("conversion_method"), cause, "Choose the standard method.")


def _check_cohorts(own: _Own, plan: Plan[TransitionAssumptions], problems: Problems) -> None:
    cohorts, values = cohorts_of(own, plan), plan.values
    groups, flows = cohorts.groups, cohorts.flows
    if groups.pay[~groups.profile.any(axis=1)].sum() > _NEGLIGIBLE * groups.pay.sum():
        cause = "Members who pay contributions accrue no pension, so their capital has no pattern of payments."
        problems.add(values.where("accrual_rate"), cause, "Enter the old scheme's accrual rate.")
    sources, pieces = flows.pensions.sources, flows.cohorts
    switches = (
        sources is not None
        and (sources.source_class[pieces.piece_row] >= 0) & cohorts.has("active")[pieces.piece_cohort]
    )
    if values.conversion_method == VALUE_BASED and np.any(switches):
        cause = (
            "Active members' indexation changes when they leave or retire, so today's rights cannot be valued apart."
        )
        problems.add(values.where("conversion_method"), cause, "Choose the standard method.")


def transition_warnings(inputs: Inputs[TransitionAssumptions]) -> Iterator[InputWarning]:
    base, fields = inputs.base, inputs.schema.fields
    if not base.transition:
        for plan in inputs.plans:
            given = (
                plan.changes if plan.changes else {key for key in TRANSITION_KEYS if base[key] != fields[key].default}
            )
            if changed := [key for key in TRANSITION_KEYS if key in given and key != "transition"]:
                cause = f"{', '.join(changed)} will have no effect until transition is yes."
                yield InputWarning(plan.values.where(changed[0]), cause, "Enter yes there, or restore their defaults.")
        return
    own = OwnPlan.of(inputs)
    designs = own.once(designs_of)
    yield from limit_warnings((design.name, limit) for design in designs for limit in limits_without_paths(design))
    for design in designs:
        yield from _idle_settings(design)
        yield from _on_the_old_scheme(own, design)
    yield from _on_the_horizon(designs[0])
    for spec, key in ((COMPENSATION, "compensation_scale"), (DEPARTURES, "departures")):
        if len(inputs.table(spec.key)) and not any(design.values[key] for design in designs):
            cause = f"The sheet {spec.sheet} has no effect, because no plan names its rows in {key}."
            yield InputWarning(base.where(key), cause, "Enter a name from it, or clear the sheet.")
    for key in ("nl_conversion_years", "nl_conversion_reserves", "nl_new_policy"):
        if base[key] != fields[key].default:
            cause = f"The transition has its own conversion and net profit, so it does not read {key}."
            yield InputWarning(base.where(key), cause, "Use conversion_years, own_funds and the sheet Plans.")
    if len(given_flows := inputs.table("given_cash_flows")):
        cause = "The transition takes this payroll for pay above the offset, and these flows for unisex ones."
        yield InputWarning(given_flows.where(key="payroll"), cause, "Check that they are.")


def _on_the_horizon(design: Design) -> Iterator[InputWarning]:
    groups, curve = design.cohorts.groups, design.model.market_curve
    assert curve
    values = groups.profile * curve.discount(np.arange(groups.profile.shape[1]) + 0.5)
    cut_off = groups.is_member & (values[:, groups.years :].sum(axis=1) > _MOST_BEYOND_THE_HORIZON * values.sum(axis=1))
    if cut_off.any():
        born = design.cohorts.labels["birth_year"][cut_off].min()
        cause = (
            f"For members born from {born}, over {_MOST_BEYOND_THE_HORIZON:.0%} of the benefits' value lies beyond the "
            "horizon, where the old scheme has no indexation or cuts. Their transition effects can be far off."
        )
        yield InputWarning(design.values.where("years"), cause, "Enter 100 years.")


def _idle_settings(design: Design) -> Iterator[InputWarning]:
    values, inputs = design.values, design.inputs

    def is_set(key: str) -> bool:
        """In this plan's own column, or in the base for the base plan."""
        return key in design.plan.changes or (
            design.plan is inputs.plans[0] and values[key] != inputs.schema.fields[key].default
        )

    rows, flexible = age_tables.scale_rows(inputs, values), values.contract == FLEXIBLE
    has_rates = rows is not None and bool(np.nan_to_num(rows["extra_rate"].to_numpy(float)).any())
    idle = {
        "fill": (flexible and values.fill != 0, "the flexible contract has no collective excess return"),
        "delivered": (flexible and values.delivered != 1, "in the flexible contract each group has its own hedge"),
        "steps": (values.spread_years == 1, "nothing is spread"),
        "spread_limit": (values.spread_years == 1, "nothing is spread"),
        "compensation_years": (values.compensation_years > 0 and not has_rates, "the scale has no extra rates"),
        "compensation_priority": (not design.wanted_compensation.any(), "no compensation is paid from the assets"),
    }
    for key, (applies, reason) in idle.items():
        if applies and is_set(key):
            cause = f"{key} has no effect on plan {design.name}, because {reason}."
            yield InputWarning(values.where(key), cause, "Change that, or restore the default.")
    if has_rates and not values.compensation_years:
        cause = f"The extra rates of the scale {values.compensation_scale} are paid for no years."
        yield InputWarning(values.where("compensation_years"), cause, "Enter the number of years.")
    wanted, granted = design.wanted_compensation.sum(), design.allocation(design.assets).compensation
    if granted < wanted * (1 - 1e-9):
        cause = f"The surplus pays only {granted / wanted:.0%} of the compensation that plan {design.name} wants."
        at = values.where("compensation" if values.compensation else "compensation_scale")
        yield InputWarning(at, cause, "It is scaled down. Raise compensation_priority, or lower the reserve.")
    rules = age_tables.allocation_rows(inputs, values)
    late = rules[rules["age"] >= values.retirement_age]
    if len(late[["exposure", "protection"]].drop_duplicates()) > 1 and len(table := inputs.table(ALLOCATION_RULES.key)):
        cause = f"All pensioners have the rules of age {late['age'].iloc[-1]}, so they do not change after retirement."
        yield InputWarning(table.where(late.index[-1], "age"), cause, "End the rules at the retirement age.")


def _on_the_old_scheme(own: _Own, design: Design) -> Iterator[InputWarning]:
    values = design.values
    if changed := list(scheme_changes(design.plan)):
        cause = (
            f"Plan {design.name} changes {', '.join(changed)} on both sides, so its transition effects are "
            "against that reform of the old scheme."
        )
        yield InputWarning(values.where(changed[0]), cause, "Clear it to compare with the unchanged scheme.")
    if values.restoration != FTK:
        cause = "The old scheme does not follow the FTK's rules, which the law compares with (Besluit uitvoering 46c)."
        yield InputWarning(values.where("restoration"), cause, "Enter 'ftk'.")
    if values.discounting != "market" or values.discount_spread:
        cause = "The provisions that are converted are not valued on the plain market curve (Besluit FTK 2)."
        yield InputWarning(values.where("discounting", "discount_spread"), cause, "Enter 'market', without a spread.")
    rules = own.valuer.all_rules(design_of(own.base, values))
    if any(each.cola != "none" and each.cola_in_deferral != (each.revaluation == "cola") for each in rules):
        cause = (
            "Active and deferred members are indexed differently. The law then holds a member's status until "
            "retirement (Besluit uitvoering 46c(3)), but the valuation has exits."
        )
        yield InputWarning(values.where("cola_in_deferral", "revaluation"), cause, "Clear the sheet Termination.")
    if values.saved_rate is None and values.contribution_policy != "fixed":
        cause = f"The old contribution moves, so this year's is saved for ever: {design.contribution_rates[0]:.1%}."
        yield InputWarning(values.where("saved_rate"), cause, "Enter the agreed rate.")
