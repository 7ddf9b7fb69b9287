"""What an own plan's workbook shows at first. A key, section or sheet that is not named here starts hidden."""

from xlpension.alm.economy.capital_market import CORRELATIONS
from xlpension.alm.economy.choice import ECONOMY_USED_ONLY_BY, NEEDS_RATES
from xlpension.alm.economy.dnb import DNB_SECTION
from xlpension.alm.economy.extrapolation import EXTRAPOLATION, EXTRAPOLATION_USED_ONLY_BY
from xlpension.alm.economy.mortality_history import DEATH_RATES
from xlpension.alm.economy.scenario_file import SCENARIO_FILE_SECTION
from xlpension.alm.economy.var import CURVE_TABLE, VAR_TABLES_USED_ONLY_BY
from xlpension.alm.policy.assets import ASSETS_USED_ONLY_BY
from xlpension.alm.policy.contributions import CONTRIBUTIONS_USED_ONLY_BY
from xlpension.alm.policy.ftk import FTK_SECTION
from xlpension.alm.policy.restoration import RESTORATION_FIELDS
from xlpension.alm.policy.steering import STEERING_USED_ONLY_BY
from xlpension.alm.schema import FUNDING_TABLES
from xlpension.inputs.schema import Role, Step, View, keys_of
from xlpension.plan.assumptions import COLA_SHAPE_KEYS
from xlpension.plan.tables import MEMBER_TABLES, RATE_TABLES, RULE_TABLES
from xlpension.plan.warnings.settings import BENEFITS_USED_ONLY_BY
from xlpension.regimes.nl.transition.assumptions import TRANSITION_KEYS, TRANSITION_TABLES
from xlpension.studies.own_plan.against_dc.assumptions import DC_SECTION, DC_TABLES, SWITCH

_ON_THE_CURVE = (EXTRAPOLATION, "curve_compounding")
_WITH_DC = (*keys_of(DC_SECTION), *(spec.file_field.key for spec in DC_TABLES))
_WITH_TRANSITION = (*TRANSITION_KEYS[1:], *(spec.file_field.key for spec in TRANSITION_TABLES))
_USED_ONLY_BY = {
    # Members may have a COLA of their own, whose shape these keys give.
    **{key: needs for key, needs in BENEFITS_USED_ONLY_BY.items() if key not in COLA_SHAPE_KEYS},
    "head_count_growth": ("entrants", ("head_count",)),
    "contribution_payroll": ("entrants", ("payroll",)),
    **ASSETS_USED_ONLY_BY,
    **CONTRIBUTIONS_USED_ONLY_BY,
    **STEERING_USED_ONLY_BY,
    **ECONOMY_USED_ONLY_BY,
    **NEEDS_RATES,
    **EXTRAPOLATION_USED_ONLY_BY,
    **VAR_TABLES_USED_ONLY_BY,
    **dict.fromkeys(_ON_THE_CURVE, ("risk_free", ("curve",))),
    CORRELATIONS.file_field.key: ("economy", ("capital_market",)),
    DEATH_RATES.file_field.key: ("longevity_risk", (True,)),
    **{key: (SWITCH, (True,)) for key in _WITH_DC if key != SWITCH},
    **dict.fromkeys(_WITH_TRANSITION, ("transition", (True,))),
}
_ALSO_USED_BY = {
    **dict.fromkeys(_ON_THE_CURVE, ("economy", ("var",))),
    CURVE_TABLE.file_field.key: ("risk_free", ("curve",)),
}

# fmt: off
_EVERYDAY = (
    "plan_name", "valuation_date", "money_unit", "currency",
    "discount_rate", "cost_method", "inflation", "wage_growth", "payroll_growth", "paths", "years",
    "formula", "accrual_rate", "retirement_age", "vesting_service", "member_rate", "survivor_share",
    "cola", "cola_rate", "cola_cap", "refunds", "death_account_multiple", "death_pension_share", "entrants",
    "male_share", "pay_is_for", "age_basis", "service_basis",
    "market_assets", "contribution_policy", "employer_rate", "expense_rate", "amortization", "amortization_years",
    "smoothing", "economy", "return_basis", "risk_free", "risk_free_rate", "census_file",
)
_WHEN_USED = (
    "averaging_years", "pension_cap", "revaluation", "cola_share", "cola_ladder_bottom",
    "cola_ladder_top", "head_count_growth", "smoothing_years", "smoothing_share", "fit_to_market", "var_source",
    "curve_compounding", "discounting_years", "discounting_weights",
    *keys_of(SCENARIO_FILE_SECTION, DNB_SECTION, FTK_SECTION), *(field.key for field in RESTORATION_FIELDS[1:]),
    "dc_entry_ages", "dc_mixes", "pay_credit", "interest_credit", "interest_credit_share", *TRANSITION_KEYS[1:],
)
_BENEFIT_LEVERS = (
    "accrual_rate", "retirement_age", "vesting_service", "member_rate", "averaging_years", "cola", "cola_cap",
)
_LEVERS = (
    "discount_rate", *_BENEFIT_LEVERS, "cola_rate", "cola_share", "entrants", "entrant_tier", "reform_applies_to",
    "stock_share", "contribution_policy", "employer_rate", "employer_rate_cap", "amortization", "amortization_years",
    "interest_hedge", *TRANSITION_KEYS[1:],
)
# fmt: on

_PURPOSES = {
    "active_grid": "Members: the active ones by age and service, pasted as a report prints them.",
    "actives": "Members: the active ones as a list, with a row for each age and service.",
    "pensioners": "Members: pensions in payment, by age.",
    "inactives": "Members: those who have left and draw no pension yet.",
    "census": "Members: one row for each, in place of the grid and the lists.",
    "given_cash_flows": "Another valuation system's expected payments, in place of members.",
    "mortality": "Rates: which mortality tables and improvement scales apply.",
    "retirement": "Rates of retirement. Without them, all retire as soon as the pension is unreduced.",
    "termination": "Rates of leaving service. Without them, nobody leaves.",
    "disability": "Rates of disability. Without them, nobody is disabled.",
    "pay_scale": "Rates of merit rises. Without them, pay follows wage growth.",
    "life_tables": "Rates: your own death rates and improvement scales.",
    "tiers": "Benefits: rules that differ by date of hire.",
    "eligibility": "Benefits: ways to retire early, and their reductions.",
    "early_factors": "Benefits: factors for early retirement, by age.",
    "accrual_steps": "Benefits: accrual rates that vary by age or service.",
    "benefits": "Benefits: formulas for what the keys cannot say.",
    "benefit_tables": "Benefits: your own tables, for formulas to use.",
    "drop_entry": "Rates of entering a DROP, if a tier has drop_years.",
    "pay_rises": "Rates: general pay rises that are known for some years.",
    "entrant_profile": "Who joins, if they are not like today's newest members.",
    "official_results": "The last valuation's results, to compare with and calibrate to.",
    "asset_classes": "Assets: the mix, with each class's expected return and volatility.",
    "correlations": "Assets: the correlations between the classes. One class needs none.",
    "asset_mixes": "Assets: other mixes, for reforms to choose.",
    "deferred_gains": "Assets: gains and losses that smoothing has not yet recognised.",
    "layers": "Today's amortization layers.",
    "stresses": "Set scenarios, such as a market fall, to run beside the random paths.",
    "var": "The parameters of the economy, if economy is 'var'.",
    "curve": "Today's zero rates, if risk_free is 'curve' or the VAR is fitted to the market.",
    "history": "Quarterly market data from which to estimate the VAR.",
    "death_rates": "Past death rates to fit longevity risk to, if longevity_risk is yes.",
    "actual_years": "What happened in a year, for rolling the plan forward and for its gains and losses.",
    "utilities": "Attitudes to risk, if compare_with_dc is yes.",
    "account_mixes": "The investments of an individual account, if compare_with_dc is yes.",
    "allocation_rules": "Transition: exposure and protection by age in the new contract.",
    "compensation_scales": "Transition: compensation by age, as a one-off share of pay or an extra rate.",
    "departures": "Transition: factors by status and age on the converted capitals.",
    "accepted_bands": "Transition: the effects and pension expectations that the plan accepts.",
}

STEPS = (
    Step(
        "Enter the valuation date, the money unit and the valuation basis. Assets and results are in the money unit; "
        "members' pay and pensions are in whole currency.",
        ("valuation_date",),
        "Plan and basis",
    ),
    Step(
        "Go through every benefit: formula, COLA, survivor's pension, refunds and death in service. Rules that differ "
        "by date of hire go on the sheet Tiers, and early retirement on Eligibility.",
        ("formula",),
        "Benefits",
    ),
    Step(
        "Paste the report's grid on Active grid from cell A4: service bands across the top, age bands down the side, "
        "and a row of average pay under each row of counts. Or use Actives or Census; the sheets are added together.",
        ("active_grid", "actives", "census"),
        "Active members",
    ),
    Step(
        "Give a row for each age or band, with the count and the average pension. Deferred members go on Inactives.",
        ("pensioners", "census"),
    ),
    Step(
        "One row is enough. Under Table, enter a Society of Actuaries id or name, such as 3400 (Pub-2010, general "
        "retirees, male), and under Younger table one for the working ages, such as 3398. Rates of retirement, "
        "termination and pay rises are optional.",
        ("mortality",),
    ),
    Step("Enter the market value of the assets and how employers contribute.", ("market_assets",), "Funding"),
    Step(
        "Give each class its share, expected return and volatility. One row for the whole fund will do; several also "
        "need Correlations. For market values and who gains and pays, set risk_free on Assumptions.",
        ("asset_classes",),
    ),
)
_CLEAR = Step(
    "All here is invented, and whatever you leave in is valued: replace or clear it. For a plan of your own, the "
    "workbook blank-plan is the safer start.",
    label="This is an example",
)

VIEW = View(
    everyday=_EVERYDAY,
    when_used=_WHEN_USED,
    levers=_LEVERS,
    usual_columns={"tiers": ("hired_from", "hired_until", *_BENEFIT_LEVERS, "cola_rate")},
    used_only_by=_USED_ONLY_BY,
    also_used_by=_ALSO_USED_BY,
    roles={
        Role.MEMBERS: (*(spec.key for spec in MEMBER_TABLES), "groups", "entrant_profile"),
        Role.RATES: [spec.key for spec in RATE_TABLES],
        Role.OTHER: ("official_results",),
        Role.BENEFITS: [spec.key for spec in RULE_TABLES],
        Role.FUNDING: [spec.key for spec in FUNDING_TABLES],
    },
    purposes=_PURPOSES,
    steps=(_CLEAR, *STEPS),
)
