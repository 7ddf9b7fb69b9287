"""The sheets that hold a plan's members, tiers and rates. Each is optional; members and mortality must be somewhere."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from xlpension.inputs.schema import Field, Kind, TableSpec
from xlpension.plan.assumptions import BENEFIT_FIELDS, METHOD_SYNONYMS
from xlpension.valuation.formulas.benefit import FORMS, PAYEES
from xlpension.valuation.rules import COST_METHODS, LAST_AGE

ALL, ACCRUED = "all", "accrued"
BENEFIT_CAUSES = (ACCRUED, "retirement", "termination", "disability", "duty_disability", "death", "duty_death")
GONE = ("died", "paid_out")  # a census may list those who left the plan in the year; they are not valued


def _optional(key: str, label: str, kind: Kind, explanation: str = "", **more: Any) -> Field:
    return Field(key, label, kind, None, explanation, optional=True, **more)


def _amount(key: str, label: str, explanation: str = "", *aliases: str) -> Field:
    return _optional(key, label, "number", explanation, minimum=0, maximum=1e15, aliases=aliases)


def _share(key: str, label: str, explanation: str = "") -> Field:
    return _optional(key, label, "rate", explanation, minimum=0, maximum=1)


def _years(key: str, label: str, explanation: str = "", maximum: int = 100) -> Field:
    return _optional(key, label, "integer", explanation, minimum=0, maximum=maximum)


def _status(*choices: str, explanation: str = "") -> Field:
    synonyms = {word: status for status in choices for word in _STATUS_WORDS.get(status, ())}
    return _optional("status", "Status", "choice", explanation, choices=choices, synonyms=synonyms)


def _table(key: str, sheet: str, explanation: str, *columns: Field) -> TableSpec:
    return TableSpec(key, sheet, explanation, columns, required=False)


# fmt: off
_STATUS_WORDS = {
    "active": ("a", "employee", "actief"),
    "deferred": ("vested", "terminated vested", "vested terminated", "inactive", "slaper"),
    "refund_due": ("nonvested", "non-vested", "refund"),
    "retired": ("r", "healthy", "retiree", "pensioner", "gepensioneerd"),
    "disabled": ("disability",),
    "survivor": ("beneficiary", "spouse", "partner", "nabestaande"),
}
GROUP = _optional("group", "Group", "text", "Blank if the plan has one group.")
TIER = _optional("tier", "Tier", "text", "A name from the sheet Tiers.")
SEX = _optional("sex", "Sex", "choice", "Blank for both.", choices=("male", "female", ALL), aliases=("gender",),
                synonyms={"m": "male", "man": "male", "men": "male", "males": "male", "f": "female", "v": "female",
                          "women": "female", "females": "female", "vrouw": "female", "both": ALL, "unisex": ALL})
_AGE = _optional("age", "Age", "cell", "One age, or a band such as 25-29, Under 25 or 65+.", aliases=("age band",))
_SERVICE = _optional("service", "Service", "cell", "Years, or a band of them.", aliases=("service band",))
_COUNT = Field("count", "Count", "number", minimum=0, maximum=1e9, aliases=("members", "number"))
_PART_TIME = _optional("part_time", "Part-time share", "rate", "Scales the offset and the cap. Pay is the actual pay.",
                       minimum=0.001, maximum=2)
_COLA = _optional("cola", "COLA", "rate", "A fixed COLA of their own. Blank for the rule of their tier or of the plan.",
                  minimum=0, maximum=0.15)
_SURVIVOR_SHARE = _share("survivor_share", "Survivor share", "Blank for the assumption.")
_START_AGE = _years("start_age", "Start age",
                    "Of a deferred pension, or of one in payment under a simple or delayed COLA. Blank for the "
                    "retirement age, or for deferred_start_age if that is later.")
_RATE = Field("rate", "Rate", "rate", explanation="The chance of leaving within a year.", minimum=0, maximum=1)
_RATE_KEYS = (replace(GROUP, explanation="Blank for all."), replace(TIER, explanation="Blank for all."), SEX, _AGE,
              _SERVICE)
_MATCHING = (
    "Leave blank what a rate does not depend on; the row that names most wins. The nearest rate holds beyond a "
    "table's ends."
)

MEMBER_TABLES = (
    _table("active_grid", "Active grid",
           "Active members, pasted as the report prints them: service bands across, age bands down, and pay under "
           "or beside each count or in a second grid below. Totals and dashes may stay. For several grids, put a "
           "line such as 'Group: Teachers', 'Tier: 2' or 'Sex: female' above each. All the members' sheets are "
           "added together."),
    _table("actives", "Actives",
           "Active members with one row for each age and service, or band of them. Give average or total pay, in whole "
           "currency. A blank tier follows from the service, and a blank sex from the share of men.",
           GROUP, TIER, SEX, replace(_AGE, optional=False), replace(_SERVICE, optional=False), _COUNT,
           _amount("average_pay", "Average pay", "", "average salary"),
           _amount("total_pay", "Total pay", "", "payroll"),
           _amount("accrued_pension", "Average accrued pension",
                   "Career average only. Blank derives it from past pay."),
           _PART_TIME),
    _table("pensioners", "Pensioners",
           "Pensions in payment, as the total or the average for a year, in whole currency. A blank status is "
           "'retired'. A row without an age is spread like the others.",
           GROUP, TIER, _status("retired", "disabled", "survivor"), SEX, _AGE, _COUNT,
           _amount("total_pension", "Total pension", "", "annual benefit", "total benefit"),
           _amount("average_pension", "Average pension", "", "average benefit"), _COLA, _SURVIVOR_SHARE,
           _START_AGE),
    _table("inactives", "Inactives",
           "Former members without a pension in payment, in whole currency. Give their yearly deferred pensions "
           "with ages; or only their liability or account balances, which are then their value. A blank status is "
           "'deferred'; 'refund_due' is paid in the first year.",
           GROUP, TIER, _status("deferred", "refund_due"), SEX, _AGE, _COUNT,
           _amount("total_pension", "Total pension", "", "annual benefit", "total benefit"),
           _amount("average_pension", "Average pension", "", "average benefit"), _START_AGE, _COLA, _SURVIVOR_SHARE,
           _amount("liability", "Total liability", "Read if no pension is given.", "liability"),
           _amount("account", "Total account balance", "Read if no pension or liability is given.", "account balance")),
    replace(_table(
        "census", "Census",
        "One row for each member, in whole currency for a year. Active members need pay, and a hire date or service; "
        "the others a pension. Age and service are rounded to the nearest year. Keep a large census in a CSV file "
        "and name it in census_file. Results never show these rows.",
        _optional("id", "Id", "text", "Any text, but no two the same.", aliases=("member id", "member")), GROUP, TIER,
        replace(_status(*_STATUS_WORDS, *GONE), optional=False), SEX,
        _optional("birth_date", "Birth date", "date", aliases=("date of birth", "dob", "born")),
        _optional("hire_date", "Hire date", "date", "Sets the tier.", aliases=("date of hire", "doh", "hired")),
        _amount("pay", "Pay", "Read for active members.", "salary"),
        _amount("pension", "Pension", "In payment, deferred, or accrued under a career average.", "benefit",
                "annual benefit", "accrued pension"),
        _optional("service", "Service", "number", "If it is not the time since hire.", minimum=0, maximum=80),
        _optional("age", "Age", "number", "If there is no birth date.", minimum=0, maximum=LAST_AGE),
        _PART_TIME, _START_AGE, _COLA, _SURVIVOR_SHARE,
        _amount("account", "Account balance", "The value of a former member who has no pension."),
        _optional("survivor_of", "Survivor of", "text", "The id of the member who died. Read only by gains."),
        _amount("paid", "Paid in the year", "Benefits and refunds of the year just ended. Read only by gains.", "paid"),
    ), member_level=True),
    _table("given_cash_flows", "Given cash flows",
           "In place of members: another system's expected payments, in the money unit, with its assumed COLA, paid at "
           "mid-year. The first row is the coming year. The liability is the value of the inactive and accrued "
           "benefits; or, if a normal cost is given, of all three less that of the normal costs.",
           GROUP, Field("year", "Year", "integer", explanation="From 0, from 1, or calendar years.", minimum=0,
                        maximum=2400),
           _amount("inactive_benefits", "Inactive benefits", "Of today's pensioners and deferred members."),
           _amount("accrued_benefits", "Accrued benefits", "Of active members, for service so far."),
           _amount("future_service_benefits", "Future service benefits", "Needs the payroll."),
           _amount("payroll", "Payroll", "Of the members whose benefits are given."),
           _amount("normal_cost", "Normal cost", "Blank derives it from the future service benefits."),
           _optional("birth_year", "Birth year", "integer", "Optional; gives each generation its own value.",
                     minimum=1850, maximum=2400)),
)

RATE_TABLES = (
    _table("mortality", "Mortality",
           "One row for each status and sex; blank means all, and a missing status takes 'retired'. A table or "
           "improvement scale is a Society of Actuaries id or name, or the name of one on the sheet Life tables. "
           "Rows with the same group, status and sex are blended by their weights.",
           replace(GROUP, explanation="Blank for all."), _status("active", "retired", "disabled", "survivor", ALL), SEX,
           Field("table", "Table", "text"),
           _optional("younger_table", "Younger table", "text", "For ages below the table's first.",
                     aliases=("below table",)),
           _optional("improvement", "Improvement", "text", "Blank for none."),
           _optional("base_year", "Base year", "integer", "Of the table; improvement starts in the year after.",
                     minimum=1900, maximum=2200),
           _optional("improvement_mode", "Improvement mode", "choice",
                     "Blank is 'full'. 'ultimate' uses the scale's last year for all years.",
                     choices=("full", "ultimate", "none")),
           _optional("multiplier", "Multiplier", "number", minimum=0.01, maximum=20),
           _optional("age_shift", "Age shift", "integer", "2 sets ages forward two years.", minimum=-15, maximum=15),
           _share("floor", "Floor", "The lowest death rate."), _share("weight", "Weight", "Only for a blend.")),
    _table("retirement", "Retirement",
           "Yearly rates for those who may retire. Kind is 'reduced', 'unreduced', or 'later_unreduced' if the rate "
           "differs after the first year of eligibility; blank is any. Without rates, all retire when first "
           f"unreduced. {_MATCHING}",
           _optional("kind", "Kind", "choice", choices=("reduced", "unreduced", "later_unreduced", ALL),
                     synonyms={"early": "reduced", "normal": "unreduced", "first unreduced": "unreduced"}),
           *_RATE_KEYS, _RATE),
    _table("termination", "Termination",
           "Yearly rates of leaving, until a retirement rate applies. Age and service are those at the start of the "
           f"year, or at its end if termination_timing is 'end'. {_MATCHING}",
           *_RATE_KEYS, _RATE),
    _table("disability", "Disability", f"Yearly rates. A blank kind is 'ordinary'. {_MATCHING}",
           _optional("kind", "Kind", "choice", choices=("ordinary", "duty")), *_RATE_KEYS, _RATE),
    _table("pay_scale", "Pay scale",
           "The rise into the year that starts with this age or service. Give the merit rise, to which wage growth "
           f"is added, or the total rise. {_MATCHING}",
           *_RATE_KEYS, _optional("merit", "Merit", "rate", minimum=-0.2, maximum=0.6),
           _optional("total", "Total rise", "rate", "Read where both are given.", minimum=-0.2, maximum=0.7)),
    _table("pay_rises", "Pay rises",
           "General rises that are known for some calendar years, as from a contract. Each stands in for wage growth "
           "in the rise into that year; merit comes on top. A year is named as the one in which it starts.",
           replace(GROUP, explanation="Blank for all."), Field("year", "Year", "integer", minimum=1900, maximum=2400),
           Field("rise", "Rise", "rate", minimum=-0.2, maximum=0.6)),
    _table("drop_entry", "DROP entry",
           "Yearly rates of entering the DROP, for those with an unreduced pension in a tier that has drop_years. They "
           f"come on top of the retirement rates, and are 0 below the table's first age. {_MATCHING}",
           *_RATE_KEYS, _RATE),
    _table("life_tables", "Life tables",
           "Your own death rates and improvement scales, for the sheet Mortality to name. Paste a column headed Age "
           "with named columns beside it. Below that, start each further table with a line 'Table: its name'; it "
           "may run by age and calendar year."),
)

RULE_TABLES = (
    _table("tiers", "Tiers",
           "Members belong to the tier whose hire dates hold theirs, unless their row names one. A tier without "
           "dates is entered only by name, as a reform's new tier is. A blank rule is as on the sheet Assumptions, "
           "where each is explained.",
           Field("tier", "Tier", "text"), replace(GROUP, explanation="Blank for all."),
           _optional("hired_from", "Hired from", "date", "The first day. Blank for the oldest tier."),
           _optional("hired_until", "Hired until", "date", "The last day. Blank for the open tier."),
           *(replace(field, optional=True, default=None, explanation="", per_plan=False) for field in BENEFIT_FIELDS)),
    _table("eligibility", "Eligibility",
           "Ways to retire besides the retirement age. A member must meet all that a row asks, and the best row "
           "applies. Without a reduction or a table of factors the pension is unreduced.",
           replace(TIER, explanation="Blank for all."), _years("min_age", "Age at least"),
           _years("min_service", "Service at least", "Blank for the vesting service."),
           _years("min_points", "Age plus service at least", maximum=150),
           _optional("reduction", "Reduction a year", "rate", "For each year before the pivot age.", minimum=0,
                     maximum=0.25),
           _years("pivot_age", "Pivot age", "Blank for the retirement age."),
           _optional("factors", "Factor table", "text", "A name from the sheet Early factors.")),
    _table("early_factors", "Early factors",
           "The share of the pension that is kept on early retirement, by age at retirement.",
           Field("table", "Table", "text", explanation="The name that the sheet Eligibility uses."),
           replace(_AGE, optional=False), _SERVICE, Field("factor", "Factor", "rate", minimum=0, maximum=1)),
    _table("accrual_steps", "Accrual steps",
           "Rates that replace the accrual rate at some ages or service. 'all_service' applies the rate reached at "
           "retirement to every year; 'these_years' applies it to the years in the band alone (the first year of "
           "service is year 0), as a career average always does.",
           replace(TIER, explanation="Blank for all."), _AGE, _SERVICE,
           Field("rate", "Accrual rate", "rate", minimum=0, maximum=0.1),
           _optional("applies_to", "Applies to", "choice", "Blank is 'all_service'.",
                     choices=("all_service", "these_years"))),
    _table("benefits", "Benefits",
           "Benefits that the keys cannot say, as text in Excel's notation without the =, such as MAX(2% * final_pay, "
           "600) * service. A cause's rows replace what the keys give for it, unless they add. Names: age, service, "
           "projected_service, pay, final_pay, account, accrued_pension, balance, early_factor, start_age, "
           "deferred_age, year, keys such as accrual_rate, and those on Benefit tables.",
           replace(TIER, explanation="Blank for all. A tier's own rows replace those for all, unless they add."),
           Field("cause", "Cause", "choice", choices=BENEFIT_CAUSES,
                 explanation="'accrued' defines accrued_pension, on which the other benefits rest.",
                 synonyms={"accrued pension": ACCRUED, "withdrawal": "termination"}),
           _optional("condition", "Condition", "cell", "Such as AND(age >= 55, service >= 10). Blank for always."),
           Field("amount", "Amount", "cell", explanation="A yearly pension or a lump sum, in whole currency."),
           _optional("start", "Start", "cell",
                     "The member's age. Blank for at once, or for a leaver's pension the first unreduced age.",
                     aliases=("start age",)),
           _optional("form", "Form", "choice",
                     "'certain' is for life, with its years guaranteed. Blank is 'joint', or 'life' for a spouse.",
                     choices=FORMS, synonyms={"certain and life": "certain", "joint and survivor": "joint"}),
           _optional("years", "Years", "cell", "Of a certain or temporary pension, such as 10 or 62 - age."),
           _optional("survivor", "Survivor", "cell",
                     "The survivor's pension under a joint one, such as 50% * amount. Blank for survivor_share of it."),
           _optional("paid_to", "Paid to", "choice", "Blank for the member, or at a death for the spouse.",
                     choices=PAYEES, synonyms={"children": "child"}),
           _optional("share", "Share", "cell", "Of those who leave by this cause, that get it. Blank for all."),
           _share("duty_share", "Duty share", "Of all deaths or ordinary disabilities, that are in the line of duty."),
           _optional("option", "Option", "text", "Any label. Of a cause's options, the most valuable is paid."),
           _optional("growth", "Growth until start", "rate", "In place of cola_in_deferral.", minimum=0, maximum=0.15),
           _optional("cola", "COLA", "flag", "'no' for a level pension. Blank for the tier's COLA."),
           _optional("adds", "Adds", "flag", "'yes' pays it on top of the cause's other benefits, and replaces none."),
           _optional("set", "Set", "text", "The row then counts only where benefit_set has this name.")),
    _table("benefit_tables", "Benefit tables",
           "Your own tables for the sheet Benefits, used as name(age) or name(age, service). A value holds from its "
           "key up to the next, and the first also below its key. One row without a key names a number.",
           Field("table", "Table", "text", explanation="Letters, digits and _."),
           _optional("key", "From", "number", minimum=-1e15, maximum=1e15),
           _optional("second_key", "And from", "number", "For a table with two keys.", minimum=-1e15, maximum=1e15),
           Field("value", "Value", "number", minimum=-1e15, maximum=1e15)),
    _table("groups", "Groups",
           "Classes of members that have rates or tiers of their own. A group that is part of another takes its "
           "share of that group's members, and its rates unless it has its own.",
           Field("group", "Group", "text"), _share("male_share", "Share of men", "Blank for the assumption."),
           _amount("pension_total", "Total of pensions in payment",
                   "In whole currency. The pensions are scaled to it."),
           _optional("part_of", "Part of", "text"), _share("share", "Share", "Of the group that it is part of.")),
    _table("entrant_profile", "Entrants",
           "Who joins: ages at entry, weights, and average pay as for today's members. Without it, entrants are "
           "like the members with the least service when they joined.",
           replace(GROUP, explanation="Blank for all."), SEX,
           replace(_AGE, optional=False, aliases=("age band", "entry age", "entry age band")),
           replace(_COUNT, key="weight", label="Weight", aliases=("count",)),
           Field("average_pay", "Average pay", "number", minimum=1, maximum=1e12, aliases=("pay",))),
    _table("official_results", "Official results",
           "Accrued liabilities from the last valuation, in the money unit, to compare with and calibrate to. One "
           "row for the plan or one for each group; leave blank what is not known. Fill in the discount rate and "
           "cost method, so that the factors hold when you change those assumptions.",
           replace(GROUP, explanation="Blank for the whole plan."), _amount("actives", "Active members"),
           _share("normal_cost_rate", "Normal cost rate", "Members' part included, expenses not."),
           _amount("pensioners", "Pensions in payment"), _amount("deferred", "Inactive members"),
           _amount("death_benefits", "Lump sums at death",
                   "Of pensioners. Blank if the pensions in payment include them."),
           _optional("discount_rate", "Discount rate", "rate", "Blank for the workbook's.", minimum=-0.02,
                     maximum=0.25),
           _optional("cost_method", "Cost method", "choice", "Blank for the workbook's.", choices=COST_METHODS,
                     synonyms=METHOD_SYNONYMS),
           *(_amount(key, label, "Only to compare with.") for key, label in (
               ("accrued_liability", "Total accrued liability"), ("pvb", "Present value of benefits"),
               ("pv_future_pay", "Value of future pay"), ("payroll", "Payroll of the coming year")))),
)
# fmt: on

TABLES = (*MEMBER_TABLES, *RATE_TABLES, *RULE_TABLES)


def rows_of(**records: Iterable[Mapping[str, Any]]) -> dict[str, list[tuple[Any, ...]]]:
    """Rows for a workbook's content, from records by column key. What a record leaves out is blank."""
    keys = {spec.key: [column.key for column in spec.columns] for spec in TABLES}
    listed = {table: list(rows) for table, rows in records.items()}
    if unknown := {key for table, rows in listed.items() for row in rows for key in row if key not in keys[table]}:
        raise KeyError(f"No column has the key {min(unknown)!r}")
    return {table: [tuple(map(row.get, keys[table])) for row in rows] for table, rows in listed.items()}
