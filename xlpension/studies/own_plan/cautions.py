"""Warnings about inputs that are valid but may not be what was meant."""

from collections.abc import Callable, Iterator

import pandas as pd

from xlpension.inputs.assumptions import Inputs, Plan
from xlpension.studies.common_fields import MONEY_UNITS
from xlpension.studies.own_plan.benefit_rules import Rules, reformed
from xlpension.studies.own_plan.design import design_of
from xlpension.studies.own_plan.entrant_profile import newest_members
from xlpension.studies.own_plan.fields import BENEFIT_KEYS, COLA_KEYS, COLA_SHAPE_KEYS
from xlpension.studies.own_plan.given_cash_flows import USUAL_ACTIVE_AGE, USUAL_INACTIVE_AGE
from xlpension.studies.own_plan.leftovers import leftover_warnings
from xlpension.studies.own_plan.names import NO_NAME
from xlpension.studies.own_plan.official import LABELS, USUAL_FACTORS
from xlpension.studies.own_plan.valuer import Valuer
from xlpension.valuation.ledger import IN_PAYMENT
from xlpension.valuation.plan_valuation import Valuation

_USUAL_PAY = (2_000, 20_000_000)
_LEAVING_AT_ONCE = 0.2
_FEW_NEWCOMERS = 5
_YEARS_WITHOUT_HIRES, _TELLING_MEMBERS = 5, 20
_CLOSE_FACTORS = 0.005
_USUAL_PAYROLLS = (0.2, 50)  # the amortization payroll over the members' own


def _needs(key: str, *values: object) -> tuple[str, Callable[[Rules], bool]]:
    return f"{key} to be {' or '.join(map(repr, values))}", lambda rules: rules[key] in values


_NEEDS = {
    **dict.fromkeys(("averaging_years", "leave_load", "pension_cap"), _needs("formula", "final_average")),
    **dict.fromkeys(("revaluation", "revaluation_rate"), _needs("formula", "career_average")),
    **dict.fromkeys(
        ("threshold_growth", "threshold_wage_share"),
        ("an offset or a cap on pay", lambda rules: bool(rules["pay_offset"] or rules["pay_cap"])),
    ),
    "cola_rate": _needs("cola", "fixed"),
    **dict.fromkeys(
        ("cola_share", "cola_floor", "cola_cap", "assumed_cola"), _needs("cola", "inflation", "conditional")
    ),
    **dict.fromkeys(("cola_ladder_bottom", "cola_ladder_top"), _needs("cola", "conditional")),
    **dict.fromkeys(
        ("cola_in_deferral", "cola_service_before", *COLA_SHAPE_KEYS),
        _needs("cola", "fixed", "inflation", "conditional"),
    ),
}


def cautions(inputs: Inputs, valuer: Valuer, valuation: Valuation, comparison: pd.DataFrame | None) -> Iterator[str]:
    if comparison is not None:
        yield from _far_from_official(comparison, inputs.base["calibration"] != "none")
    yield from _calibrated_reforms(inputs, valuation)
    yield from leftover_warnings(inputs)
    yield from _idle_rules(inputs, valuer)
    for plan in inputs.plans:
        yield from _idle_settings(inputs, plan)
        yield from _start_of_pensions(inputs, valuer, plan)
    yield from _members(inputs, valuer, valuation)
    yield from _entrants(inputs, valuer, valuation)
    yield from _given_flows(inputs)
    yield from _charged_on_payroll(inputs, valuation)
    yield from valuer.death_rates.warnings(_youngest(valuer))
    yield from (*valuer.members.notes, *valuer.decrements.notes, *valuer.rule_book.notes)


def _far_from_official(comparison: pd.DataFrame, is_calibrated: bool) -> Iterator[str]:
    low, high = USUAL_FACTORS
    for row in comparison.itertuples():
        named = LABELS[row.figure] + ("" if row.group == "all" else f" of {row.group}")
        if is_calibrated and not low <= row.factor <= high:
            yield (
                f"{named}: the calibration factor is {row.factor:.3f}, outside {low} to {high}. Look for a missing "
                "benefit or a wrong input."
            )
        elif abs(row.gap) > high - 1:
            yield f"{named}: uncalibrated, the model is {row.gap:+.1%} from the official figure."


def _calibrated_reforms(inputs: Inputs, valuation: Valuation) -> Iterator[str]:
    """Under the unit credit methods such a reform should leave the liability alone, but two factors can move it."""
    gaps = [own.actives - own.normal_cost for own in valuation.factors.values() if not own.accrued_only]
    if (gap := max(map(abs, gaps), default=0.0)) > _CLOSE_FACTORS:
        for plan in inputs.plans[1:]:
            of_future_service = design_of(inputs.base, plan.values).applies_to.startswith("future_service")
            if of_future_service and plan.values["cost_method"] != "entry_age_normal":
                yield (
                    f"Plan {plan.name}: calibration scales active members' benefits and normal costs by factors that "
                    f"are {gap:.3f} apart, so a reform of future service moves the accrued liability. To see "
                    "the reform alone, set calibration to none."
                )


def _idle_rules(inputs: Inputs, valuer: Valuer) -> Iterator[str]:
    base, tiers = inputs.base, inputs.table("tiers")
    own_colas = [{"cola": "fixed"}] * int(valuer.members.frame["cola"].notna().any())
    in_force: dict[str, dict[str, Rules]] = {}
    for plan in inputs.plans:
        design = design_of(base, plan.values)
        names = (NO_NAME, *valuer.tiers.by_name)
        in_force[plan.name] = {name: reformed(valuer.rules(design, name), design.changes_for(name)) for name in names}
    for key, (needs, is_met) in _NEEDS.items():
        everywhere = [rules for by_tier in in_force.values() for rules in by_tier.values()]
        everywhere += own_colas if key in COLA_SHAPE_KEYS else []
        if base[key] != inputs.schema.fields[key].default and not any(map(is_met, everywhere)):
            yield f"{base.where(key)}: {key} has no effect, because it needs {needs}."
        for name, tier in valuer.tiers.by_name.items():
            if key in tier.rules and not any(is_met(by_tier[name]) for by_tier in in_force.values()):
                yield f"{tiers.where(tier.row, key)}: {key} has no effect, because it needs {needs}."
        for plan in inputs.plans[1:]:
            reached = [*in_force[plan.name].values(), *(own_colas if key in ("cola_rate", *COLA_SHAPE_KEYS) else ())]
            if key in plan.changes and not any(map(is_met, reached)):
                yield f"{plan.values.where(key)}: {key} has no effect on plan {plan.name}, because it needs {needs}."
    for key in (key for key in BENEFIT_KEYS if base.entries[key].replaced):
        if own := [name for name, tier in valuer.tiers.by_name.items() if key in tier.rules]:
            yield f"{base.where(key)}: this leaves {key} as it is in the tiers that have their own: {', '.join(own)}."


def _idle_settings(inputs: Inputs, plan: Plan) -> Iterator[str]:
    values, is_base = plan.values, plan is inputs.plans[0]
    for key, mode in (("contribution_payroll", "payroll"), ("head_count_growth", "head_count")):
        used = values["entrants"] == mode or (
            is_base and any(other.values["entrants"] == mode for other in inputs.plans)
        )
        if (is_base or key in plan.changes) and values[key] and not used:
            yield f"{values.where(key)}: {key} has no effect, because it needs entrants to be {mode!r}."
    changes = plan.changes.keys() & set(BENEFIT_KEYS)
    for key in ("reform_applies_to", "reform_tiers"):
        if key in plan.changes and not changes:
            yield f"{values.where(key)}: {key} has no effect on plan {plan.name}, because it changes no benefit."
    if (
        changes & set(COLA_KEYS)
        and "reform_applies_to" not in plan.changes
        and values["reform_applies_to"].startswith("future_service")
    ):
        yield (
            f"Plan {plan.name} changes the COLA only on pensions that are earned from now on. To reach today's "
            "pensioners and past service too, set its reform_applies_to to all_service."
        )


def _start_of_pensions(inputs: Inputs, valuer: Valuer, plan: Plan) -> Iterator[str]:
    frame, design = valuer.members.frame, design_of(inputs.base, plan.values)
    unknown = frame[frame["status"].isin(IN_PAYMENT) & frame["start_age"].isna()]
    for name, own in unknown.groupby("tier"):
        old = valuer.rules(design, name)
        rules = reformed(old, design.changes_for(name)) if design.applies_to == "all_service" else old
        raised = own["cola"].fillna(float(rules["cola"] != "none")) > 0
        if raised.any() and (not rules["cola_compounds"] or rules["cola_first_after"] > 1):
            yield (
                f"{own['members'][raised].sum():,.0f} pensioners have no start age, which a simple or delayed COLA "
                f"needs. Their pensions are taken to have started at {old['retirement_age']}, or today if they are "
                "younger. Fill in the column Start age."
            )


def _members(inputs: Inputs, valuer: Valuer, valuation: Valuation) -> Iterator[str]:
    read = valuer.members.read
    for status, sheets in read.groupby("status")["sheet"]:
        if len(sheets) > 1:
            yield f"Members with status {status} are on the sheets {' and '.join(sheets)}, which are added together."
    for row in read[read["status"] == "active"].itertuples():
        if not _USUAL_PAY[0] <= row.pay / row.members <= _USUAL_PAY[1]:
            yield (
                f"{row.sheet}: average pay is {row.pay / row.members:,.0f}. It must be for a year and in whole "
                "currency."
            )
    design, actives = design_of(inputs.base, inputs.base), valuer.members.actives
    for tier in actives["tier"][actives["pension"] > 0].unique():
        if valuer.rules(design, tier)["formula"] == "final_average":
            yield (
                f"Tier {tier} has a final-average formula, so the accrued pensions given for its active members are "
                "not used."
            )
    unearned = actives[(actives["pension"] == 0) & (actives["service"] > 1)]
    for tier, members in unearned.groupby("tier")["members"].sum().items():
        if valuer.rules(design, tier)["formula"] == "career_average":
            yield (
                f"Tier {tier}: {members:,.0f} active members have years of service and an accrued pension of 0. To "
                "have it estimated, leave it blank."
            )
    pay = actives["pay"].sum() / MONEY_UNITS[inputs.base["money_unit"]]
    if valuation.total["payroll"] < (1 - _LEAVING_AT_ONCE) * pay:
        lost = 1 - valuation.total["payroll"] / pay
        yield (
            f"The first year's payroll is {lost:.0%} below the members' pay, because so many leave. Check the "
            "retirement and termination rates."
        )


def _entrants(inputs: Inputs, valuer: Valuer, valuation: Valuation) -> Iterator[str]:
    base, joining = inputs.base, {block.group for block in valuation.entrant_blocks(0)}
    if base["entrants"] == "closed":
        return
    for group in (group for group in valuer.entrants if group not in joining):
        yield f"No tier is open to new hires of group {group}, so it has no entrants."
    followed = "payroll" if base["entrants"] == "payroll" else "actives"
    staffed = {part.block.group for part in valuation.current if part.yearly[followed][0].any()}
    for group in sorted(joining - staffed):
        yield f"Group {group} has no {base['entrants'].replace('_', ' ')} to keep up, so it has no entrants."
    yield from _tiers_that_change_later(inputs, valuer)
    yield from _few_newcomers(inputs, valuer)
    if (
        (wanted := base["contribution_payroll"])
        and base["entrants"] == "payroll"
        and wanted < 0.995 * valuation.total["payroll"]
    ):
        yield (
            f"{base.where('contribution_payroll')}: today's members are expected to earn "
            f"{valuation.total['payroll']:,.6g}, which is more than this. Contributions are charged on their pay, "
            "and nobody joins until it falls below."
        )


def _few_newcomers(inputs: Inputs, valuer: Valuer) -> Iterator[str]:
    table, frame = inputs.table("entrant_profile"), valuer.members.frame
    if len(table):
        return
    everyone = valuer.members.actives.groupby("group")["members"].sum()
    for group, newest in newest_members(frame).groupby("group"):
        if (years := newest["service"].min()) >= _YEARS_WITHOUT_HIRES and everyone[group] >= _TELLING_MEMBERS:
            yield (
                f"{inputs.base.where('entrants')}: nobody in group {group} has less than {years:.0f} years of service, "
                "but entrants join it, on the pay of those members. Enter 'closed', or fill in the sheet Entrants."
            )
        elif (count := newest["members"].sum()) < min(_FEW_NEWCOMERS, everyone[group] / 2):
            yield (
                f"{table.where()}: all entrants of group {group} are modelled on its newest members, who number only "
                f"{count:.3g}. Enter ages at entry and pay here."
            )


def _tiers_that_change_later(inputs: Inputs, valuer: Valuer) -> Iterator[str]:
    table, design = inputs.table("tiers"), design_of(inputs.base, inputs.base)
    for group in () if design.entrant_tiers else valuer.entrants:
        if not (name := valuer.entrant_tier(design, group)) or (row := valuer.tiers.by_name[name].row) is None:
            continue
        if name != valuer.todays_tier(group):
            yield (
                f"{table.where(row, 'hired_from')}: tier {name} opens after the valuation date, but all entrants join "
                "it from the first year on. To choose another, name it in entrant_tier."
            )
        elif table["hired_until"][row]:
            yield (
                f"{table.where(row, 'hired_until')}: tier {name} closes after the valuation date, but entrants keep "
                "joining it. Add the tier that follows it, or set entrants to 'closed'."
            )


def _given_flows(inputs: Inputs) -> Iterator[str]:
    table, base = inputs.table("given_cash_flows"), inputs.base
    if not len(table):
        return
    today, first = base["valuation_date"], min(table["year"])
    if (today.month, today.day, today.year + 1) == (1, 1, first):
        yield (
            f"{table.where(table['year'].index(first), 'year')}: the first year is {first}, but its amounts are taken "
            f"to be paid in {today.year}. Check that no row is missing."
        )
    if None in table["birth_year"]:
        yield (
            f"{table.where()}: cash flows without a birth year are shown at age {USUAL_INACTIVE_AGE} (inactive) and "
            f"{USUAL_ACTIVE_AGE} (active), so the members' values by age say nothing about generations."
        )
    if any(table["normal_cost"]):
        yield (
            f"{table.where(key='normal_cost')}: at another discount rate the normal costs keep their share of the "
            "benefits' value, which is rough."
        )
    if (
        any(table["accrued_benefits"])
        and not len(inputs.table("entrant_profile"))
        and inputs.base["entrants"] != "closed"
    ):
        yield (
            f"{table.where()}: the plan has no entrants beyond any in these cash flows. The sheet Entrants would add "
            "them."
        )


def _charged_on_payroll(inputs: Inputs, valuation: Valuation) -> Iterator[str]:
    base, payroll = inputs.base, valuation.total["payroll"]
    if not payroll:
        for plan in inputs.plans:
            values = plan.values
            key = "employer_rate" if values["contribution_policy"] == "fixed" else "employer_rate_cap"
            if values[key]:
                yield (
                    f"{values.where(key)}: the members have no payroll, so under this rate employers pay nothing "
                    "until the assets run out. Choose actuarial contributions without a cap."
                )
        for key in (key for key in ("expense_rate", "amortization_payroll") if base[key]):
            yield f"{base.where(key)}: {key} has no effect, because the members have no payroll."
    elif other := base["amortization_payroll"]:
        where = base.where("amortization_payroll")
        if not _USUAL_PAYROLLS[0] <= other / payroll <= _USUAL_PAYROLLS[1]:
            yield f"{where}: this is {other / payroll:,.4g} times the members' payroll. Check the money unit."
        if any(plan.values["entrants"] == "closed" for plan in inputs.plans):
            yield f"{where}: this payroll moves with the members' own, so in a closed plan it runs off too."


def _youngest(valuer: Valuer) -> dict[tuple[str, str], int]:
    frame = valuer.members.frame
    entered = frame[frame["status"].isin(("active", *IN_PAYMENT))].groupby(["group", "status"])["age"].min()
    youngest: dict[tuple[str, str], int] = {}
    for (group, status), age in entered.items():
        for part in (part for part, share in valuer.groups.parts(group) if share > 0):  # only these are valued
            youngest.setdefault((part, "retired"), 60)
            youngest[part, status] = min(int(age), youngest.get((part, status), int(age)))
    return youngest
