"""The option's inputs."""

from dataclasses import replace

from xlpension.inputs.limits import MOST_PATHS
from xlpension.inputs.schema import Section, assumption, fields_of
from xlpension.measures.fund_or_account import MATCHES
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.studies.db_vs_dc.choices import ACCOUNT_MIXES, BOTH, UTILITIES

SWITCH = "compare_with_dc"


# fmt: off
class DcAssumptions(PlanAssumptions):
    compare_with_dc: bool = assumption("Compare with an individual account", "flag", False,
        "Finds the funding ratio at which a new member is as well off with the same contributions in an account. "
        "It projects the fund about a hundred times. The sheets Utilities and Account mixes belong to it.")
    dc_entry_ages: str = assumption("Entry ages", "text", "25, 35, 45, 55",
        "With commas between. The member joins today, in the open tier, and stays until retirement.")
    dc_retirement_age: int | None = assumption("Retirement age", "integer", None, "Blank for that of the open tier.",
        "years", 40, 85, optional=True)
    dc_group: str | None = assumption("Group", "text", None, "Blank for the group with the largest payroll.",
        optional=True)
    dc_pay: float | None = assumption("Pay on entry", "number", None,
        "Full-time, in whole currency. It matters under an offset or a cap. Blank for the mean of the group's "
        "entrants.", "a year", 1, 1e9, optional=True)
    dc_plans: str | None = assumption("Plans to compare", "text", None,
        "Names with commas between. Blank for the base plan.", optional=True)
    dc_match: str = assumption("Contributions to the account", "choice", "exact",
        "'exact' pays the fund's rate of each year and path, members' and employers' together with amortization. "
        "'average' pays the overall mean.", choices=(*MATCHES, BOTH))
    dc_counts_support: bool = assumption("Sponsor support counts as contribution", "flag", False,
        "What sponsors pay once the fund is depleted.")
    dc_cover_rate: float = assumption("Kept back for cover and expenses", "rate", 0.0,
        "The part of the contribution that buys death and disability cover or pays for administration, and so "
        "would not reach an account.", "of pay", 0, 0.2)
    dc_mixes: str | None = assumption("Mixes of the account", "text", "lifecycle20",
        "Names from the sheet Account mixes, with commas between. Blank for all.", optional=True)
    dc_stock_class: str | None = assumption("The account's stocks", "text", None,
        "An asset class of the scenarios. Blank for the first that is named as stocks or equities.", optional=True)
    dc_bond_class: str | None = assumption("The account's bonds", "text", None,
        "Blank for the first that is named as bonds or fixed income.", optional=True)
    dc_cost: float = assumption("Cost of the account", "rate", 0.0,
        "Taken from its balance. The fund's own investment costs are not applied to it.", "a year", 0, 0.05)
    dc_annuity_rate: float | None = assumption("Interest rate of the annuity", "rate", None,
        "Nominal. Blank takes each path's curve at retirement or, for scenarios without curves, the mean return "
        "on the account's bonds.", "a year", -0.02, 0.2, optional=True)
    dc_annuity_indexation: str = assumption("Indexation of the annuity", "choice", "as_granted",
        "'full' prices the plan's whole promise. 'as_granted' prices what the fund grants on average after the "
        "member retires, and 'as_accrued' what it granted before, as in Siegmann (2010).",
        choices=("as_granted", "as_accrued", "full"))
    dc_reference: float | None = assumption("Reference pension", "rate", None,
        "LA and DD utility count shortfalls from this. Blank takes the fully indexed pension.", "of final pay", 0, 2,
        optional=True)
    dc_paths: int = assumption("Paths for the comparison", "integer", 1000,
        "The first of the run's paths, and at most all.", minimum=10, maximum=MOST_PATHS)
# fmt: on


DC_SECTION = Section("DB against DC (optional)", fields_of(DcAssumptions))


DC_TABLES = tuple(
    replace(spec, required=False, explanation=f"Read if {SWITCH} is yes. {spec.explanation}")
    for spec in (UTILITIES, ACCOUNT_MIXES)
)
