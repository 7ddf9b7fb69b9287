"""The assumptions about a plan's members, benefits and valuation basis."""

from dataclasses import replace
from datetime import date

from xlpension.inputs.schema import Field, Section
from xlpension.studies.common_fields import MONEY_UNITS, SEED, base_plan_field, paths_field, years_field
from xlpension.valuation.rules import COST_METHODS, TERMINATION_STOPS

TIMINGS = {"start": 0.0, "middle": 0.5, "end": 1.0}
PAY_LEADS = {"last_year": 1.0, "valuation_date": 0.5, "next_year": 0.0}
METHOD_SYNONYMS = {
    "ean": "entry_age_normal",
    "entry age": "entry_age_normal",
    "puc": "projected_unit_credit",
    "uc": "unit_credit",
}


def _per_plan(title: str, *fields: Field) -> Section:
    return Section(title, tuple(replace(field, per_plan=True) for field in fields))


def _timing(cause: str, explanation: str = "") -> Field:
    synonyms = {f"{part:g}": word for word, part in TIMINGS.items()}
    label = f"{cause.title()} falls at the"
    return Field(
        f"{cause}_timing", label, "choice", "middle", explanation, "of the year", choices=(*TIMINGS,), synonyms=synonyms
    )


# fmt: off
PLAN = Section("The plan", (
    Field("plan_name", "Name of the plan", "text", "Own plan", "Heads the results."),
    Field("valuation_date", "Valuation date", "date", date(2025, 1, 1), "Ages and service are counted at this date."),
    Field("money_unit", "Money unit", "choice", "units",
          "Of assets, payroll, official results, given cash flows and all results. The members' sheets and the benefit "
          "rules are always in whole currency.", choices=tuple(MONEY_UNITS)),
    Field("currency", "Currency", "text", "dollars", "A label for the results."),
))

BASIS = _per_plan(
    "Valuation basis",
    Field("discount_rate", "Discount rate", "rate", 0.07, "Values the liabilities. Returns follow the economy.",
          "a year", -0.02, 0.25),
    Field("cost_method", "Cost method", "choice", "entry_age_normal",
          "The results show all three; this one sets the funding ratio and the contributions.",
          choices=COST_METHODS, synonyms=METHOD_SYNONYMS),
    Field("attribution", "Projected unit credit spreads a benefit", "choice", "evenly",
          "'evenly' over the service until exit, or 'by_formula': as the accrual rates earn it, and not beyond the "
          "cap.", choices=("evenly", "by_formula")),
    Field("inflation", "Assumed inflation", "rate", 0.025, "Sets the COLA that the valuation assumes.", "a year",
          -0.02, 0.2),
    Field("wage_growth", "Assumed wage growth", "rate", 0.03,
          "General rises, inflation included. The sheet Pay scale adds merit. Entrants' pay follows this.", "a year",
          -0.02, 0.2),
    Field("payroll_growth", "Assumed payroll growth", "rate", 0.03,
          "Entrants keep payroll on this path, if entrants is 'payroll'. A reform that leaves it blank keeps the base "
          "plan's staff, whatever wages it assumes.", "a year", -0.1, 0.2),
    Field("choice_rate", "Leavers choose at a rate of", "rate", None,
          "Between a pension and cash. Blank for the plan's discount rate, so that another one also changes what "
          "is paid.", "a year", -0.02, 0.25, optional=True),
    Field("mortality_factor", "All death rates times", "rate", 1.0, "For sensitivities.", "", 0.1, 3),
)

FORMULA = _per_plan(
    "Pension formula (the sheet Tiers may vary every rule from here to Death in service)",
    Field("formula", "Formula", "choice", "final_average",
          "'final_average' is accrual rate x service x average pay. 'career_average' adds accrual rate x pay each "
          "year.",
          choices=("final_average", "career_average"), synonyms={"final pay": "final_average"}),
    Field("accrual_rate", "Accrual rate", "rate", 0.02, "The sheet Accrual steps may vary it by age or service.",
          "a year", 0, 0.1),
    Field("retirement_age", "Retirement age", "integer", 65,
          "The pension is unreduced from here; the sheet Eligibility adds other rules. A reform of it moves all the "
          "rules and retirement rates by the same number of years.", "years", 35, 80),
    Field("retirement_service", "Service needed at that age", "integer", None, "Blank for the vesting service.",
          "years",
          0, 50, optional=True),
    Field("vesting_service", "Vesting service", "integer", 5, "A leaver with less gets no pension.", "years", 0, 40),
    Field("member_rate", "Member contribution", "rate", 0.06, "On pay up to the cap on pay.", "of pay", 0, 0.5),
    Field("averaging_years", "Final average: years", "integer", 3, "The last years' pay is averaged.", "years", 1, 15),
    Field("leave_load", "Final average: load", "rate", 0.0, "For unused leave and overtime.", "of average pay", 0, 0.5),
    Field("pension_cap", "Final average: pension at most", "rate", None, "Blank for no cap.", "of average pay", 0.05, 2,
          optional=True),
    Field("revaluation", "Career average: revaluation", "choice", "cola",
          "What the accrued pensions of active members follow: the COLA, general wages, or the fixed rate alone.",
          choices=("cola", "wages", "fixed")),
    Field("revaluation_rate", "Career average: fixed rate", "rate", 0.0,
          "On top of the COLA or wages, if they are followed.",
          "a year", -0.05, 0.15),
    Field("pay_offset", "Offset on pay", "number", 0.0, "Only pay above this earns pension (the Dutch franchise).",
          "whole currency", 0, 1e9),
    Field("pay_cap", "Cap on pay", "number", None, "Pay above this earns no pension. Blank for no cap.",
          "whole currency", 1, 1e10, optional=True),
    Field("threshold_growth", "Growth of offset and cap", "rate", 0.0,
          "Past and future. With 0% they stay fixed in money, for later entrants too.", "a year", -0.02, 0.2),
    Field("threshold_wage_share", "Offset and cap follow surprises in wages", "rate", None,
          "On the paths. Blank for their growth over the assumed wage growth, between 0% and 100%.", "", 0, 1,
          optional=True),
    Field("survivor_share", "Survivor's pension", "rate", 0.0,
          "The share of members who leave one, times the part of the pension that continues: 70% x 50% is 35%.",
          "of the pension", 0, 1),
    Field("death_lump_sum", "Lump sum at a pensioner's death", "number", 0.0, "For today's and future pensioners.",
          "whole currency", 0, 1e9),
)

COLA = _per_plan(
    "Cost-of-living adjustment (COLA)",
    Field("cola", "Kind of COLA", "choice", "none",
          "'fixed' grants the fixed rate, 'inflation' a share of it, and 'conditional' scales that share by the "
          "funding ratio.", choices=("none", "fixed", "inflation", "conditional")),
    Field("cola_rate", "Fixed COLA", "rate", None, "Only for a fixed COLA.", "a year", 0, 0.15, optional=True),
    Field("cola_share", "Share of inflation", "rate", 1.0, "For 'inflation' and 'conditional'.", "", 0, 2),
    Field("cola_floor", "COLA at least", "rate", 0.0, "Blank lets deflation cut pensions.", "a year", -0.25, 0.15,
          optional=True),
    Field("cola_cap", "COLA at most", "rate", None, "Blank for no cap.", "a year", 0, 0.25, optional=True),
    Field("cola_ladder_bottom", "Conditional: none up to", "rate", 0.8, "", "funding ratio", 0, 3),
    Field("cola_ladder_top", "Conditional: in full from", "rate", 1.0,
          "In between, the share rises in a straight line.",
          "funding ratio", 0, 3),
    Field("assumed_cola", "COLA in the valuation", "rate", None,
          "Blank for the rule applied to assumed inflation, or for none if the COLA is conditional. A tier or "
          "reform with a rule of its own does not inherit it.", "a year", -0.02, 0.15, optional=True),
    Field("cola_in_deferral", "COLA before a pension starts", "flag", False, "Whether deferred pensions receive it."),
    Field("cola_service_before", "COLA only for service before", "date", None,
          "Active members' COLA is prorated by the share of their service before this date. Blank for all service.",
          optional=True),
    Field("cola_compounds", "The COLA compounds", "flag", True,
          "'no' gives each rise on the pension as it started. Before a pension starts, any COLA compounds."),
    Field("cola_first_after", "First COLA after", "integer", 1, "From the start of the pension.", "years", 1, 40),
    Field("cola_first_age", "First COLA not before age", "integer", None,
          "The member's age, also where a spouse draws the pension. Blank for any age.", "years", 35, 100,
          optional=True),
)

OTHER_BENEFITS = _per_plan(
    "Leaving and disability",
    Field("refunds", "Leavers may take a refund", "flag", True,
          "Of their contributions with interest. A vested leaver takes that or the deferred pension, whichever is "
          "worth more."),
    Field("credited_interest", "Interest on contributions", "rate", 0.0, "", "a year", 0, 0.15),
    Field("deferred_start_age", "Leavers draw no pension before age", "integer", None,
          "Blank for the first age at which it is unreduced. Fill it in if the accrual rate rises with the age of "
          "retirement.", "years", 35, 80, optional=True),
    Field("survivor_cover_in_deferral", "Survivor's cover while deferred", "flag", True,
          "'no' if a death before the pension starts leaves nothing."),
    Field("disability_service", "Disability: service needed", "integer", 0,
          "The accrued pension is paid at once, unreduced. With less service the member is an ordinary leaver.",
          "years",
          0, 40),
    Field("disability_minimum", "Disability: pension at least", "rate", 0.0, "", "of average pay", 0, 1.5),
    Field("duty_disability_service", "Duty disability: service needed", "integer", 0,
          "A second kind, with rates of its own on the sheet Disability.", "years", 0, 40),
    Field("duty_disability_minimum", "Duty disability: pension at least", "rate", 0.0, "", "of average pay", 0, 1.5),
)

DEATH = _per_plan(
    "Death in service",
    Field("death_account_multiple", "Lump sum: times the account", "number", 1.0,
          "The account is the member's contributions with interest. 0 for none.", "", 0, 10),
    Field("death_pay_multiple", "Lump sum: times pay", "number", 0.0, "The greater of the two lump sums is paid.", "",
          0, 20),
    Field("death_pension_share", "Spouse's pension: of the accrued one", "rate", 0.0,
          "Paid at once and for life. Allow for the share of members who leave a spouse.", "of the pension", 0, 1.5),
    Field("death_pension_pay_share", "Spouse's pension: of pay", "rate", 0.0,
          "The greater of the two pensions is paid.",
          "of pay", 0, 1),
    Field("death_pension_service", "Spouse's pension: service needed", "integer", None,
          "Blank: only if the member could have retired, and reduced as that pension would be.", "years", 0, 40,
          optional=True),
    Field("death_pays_both", "Both lump sum and pension", "flag", False, "'no' pays whichever is worth more."),
)

ENTRANTS = _per_plan(
    "Entrants and reforms",
    Field("entrants", "Entrants", "choice", "payroll",
          "Each year's entrants restore the 'payroll' or the 'head_count'. 'closed' has none.",
          choices=("payroll", "head_count", "closed"), synonyms={"no": "closed", "headcount": "head_count"}),
    Field("contribution_payroll", "Payroll of the first year", "number", None,
          "The payroll that contributions are charged on, if the report gives one. Entrants of the first year fill "
          "the gap to it.", "money unit", 1e-9, 1e15, optional=True),
    Field("head_count_growth", "Growth of the head count", "rate", 0.0, "Only if entrants is 'head_count'.", "a year",
          -0.5, 0.1),
    Field("entrants_live_longer", "Later entrants live longer", "flag", True,
          "'no' gives them all the mortality of those who join today, as some official projections do."),
    Field("entrant_tier", "Entrants join the tier", "text", None,
          "A name from the sheet Tiers, or several with ; between them for several groups. Blank for the tier whose "
          "hire dates are still open.", optional=True),
    Field("reform_applies_to", "A reform of benefits applies to", "choice", "future_service",
          "'future_service' keeps all that was earned so far under the old rules. 'future_service_and_pay' "
          "also holds it at pay so far, as a hard freeze does. 'new_entrants' spares today's members. 'all_service' "
          "changes past service too, and the COLA of pensioners and deferred members.",
          choices=("future_service", "future_service_and_pay", "new_entrants", "all_service")),
    Field("reform_tiers", "A reform applies to the tiers", "text", None,
          "Names with ; between them. Blank for all: the reform's value then replaces that of every tier.",
          optional=True),
)

MEMBERS = Section("How the members are read and valued", (
    Field("male_share", "Share of men", "rate", 0.5, "For members whose sex is blank. The sheet Groups may vary it.",
          "",
          0, 1),
    Field("spouse_age_gap", "Husbands are older by", "integer", 3, "A spouse is of the other sex.", "years", -10, 10),
    Field("pensioner_survivor_share", "Survivor's pension of today's pensioners", "rate", None,
          "Where their row gives none. Blank for that of future pensioners.", "of the pension", 0, 1, optional=True),
    Field("pay_is_for", "Members' pay is that of", "choice", "valuation_date",
          "The year just ended, the rate on the valuation date, or the coming year: it gets a whole rise, half or "
          "none.",
          choices=tuple(PAY_LEADS)),
    Field("grid_pay", "Pay in the pasted grid is", "choice", "average", "Per member, or the total of each cell.",
          choices=("average", "total")),
    Field("age_basis", "Ages in bands are", "choice", "whole",
          "'whole' (nearest birthday): 25-29 averages 27. 'completed' (last birthday): it averages 27.5. Not for "
          "the Census.",
          choices=("whole", "completed")),
    Field("service_basis", "Service in bands is", "choice", "whole",
          "'whole': 5-9 averages 7. 'completed': it averages 7.5, which adds about 4% to the active liability.",
          choices=("whole", "completed")),
    _timing("retirement",
            "'middle' sends half the exits to each end of the year. A rate of 100% takes effect on the birthday."),
    _timing("termination"), _timing("disability"), _timing("death"),
    Field("termination_stops", "Termination rates stop", "choice", "with_retirement_rates",
          "'with_retirement_rates': wherever a retirement rate is above 0%. 'at_eligibility': once a member may "
          "retire, with a reduction or without. 'at_unreduced': once the pension is unreduced. Or 'never'.",
          choices=TERMINATION_STOPS),
    Field("last_retirement_age", "Everyone has left service by age", "integer", 80, "Older members leave at once.",
          "years",
          40, 90),
    Field("interpolate_rates", "Fill gaps in tables of rates", "flag", False,
          "Rates given only at spaced ages, such as 20, 25, 30, are always interpolated. Other gaps are refused unless "
          "this is yes."),
    Field("calibration", "Calibration", "choice", "factors",
          "To the sheet Official results, if it is filled in. 'factors' scales cash flows. 'survivor_share' first "
          "solves for the survivor's pension of today's pensioners. 'none' only compares.",
          choices=("factors", "survivor_share", "none"), synonyms={"no": "none", "yes": "factors"}),
))

RUN = Section("Simulation", (paths_field(5000), years_field(50, 120), SEED, base_plan_field("Base")))
# fmt: on

BENEFIT_SECTIONS = (FORMULA, COLA, OTHER_BENEFITS, DEATH)
BENEFIT_FIELDS = tuple(field for section in BENEFIT_SECTIONS for field in section.fields)
BENEFIT_KEYS = tuple(field.key for field in BENEFIT_FIELDS)
COLA_KEYS = tuple(field.key for field in COLA.fields)
COLA_SHAPE_KEYS = ("cola_compounds", "cola_first_after", "cola_first_age")
