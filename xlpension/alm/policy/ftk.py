"""The assumptions behind the Dutch FTK's indexation, catch-up and cuts."""

import math

from xlpension.base.errors import Problems
from xlpension.fund.steering.ftk import FtkRules
from xlpension.inputs.assumptions import Assumptions
from xlpension.inputs.schema import Section, assumption, fields_of

# How far a rule was verified. An explanation ends with its mark, so that the mark shows wherever the input does.
OLDER_LAW = "Rests on older law: not compared with later amendments."
RECALLED = "Recalled, not verified: its result is not the statutory one."


# fmt: off
class FtkAssumptions(Assumptions):
    ftk_threshold: float = assumption("Indexation threshold", "rate", 1.1,
        "Nothing is granted below this policy funding ratio (Besluit FTK 15, text of 2025). Funds that expect to "
        "convert have been allowed 105%.", "", 1.0, 2.0, per_plan=True)
    ftk_expected_yardstick: float = assumption("Expected full indexation", "rate", 0.02,
        "A year, for ever. At least 2.0% for prices and 2.4% for wages (Besluit FTK 23a, text of 2025).", "", 0.001,
        0.06, per_plan=True)
    ftk_indexation_discount_rate: float = assumption("Discount rate for future indexation", "rate", 0.052,
        "At most the net return on listed equity, 5.2% (Besluit FTK 15 and 23a, text of 2025).", "", 0.0, 0.1,
        per_plan=True)
    ftk_catch_up_share: float = assumption("Share of the surplus used for catch-up", "rate", 0.2,
        f"A year, of the surplus above full indexation and the required ratio (Pensioenwet 137). {OLDER_LAW}", "", 0.0,
        1.0, per_plan=True)
    ftk_backlog: float = assumption("Missed indexation and cuts so far", "rate", 0.0,
        "The rise of all pensions that would make them up. Catch-up never grants more than was missed.", "", 0.0, 2.0,
        per_plan=True)
    ftk_required_ratio: float | None = assumption("Required funding ratio today", "rate", 1.18,
        "Blank for the standard model's, from the sheet Strategic mix.", "", 1.0, 2.0, optional=True, per_plan=True)
    ftk_minimum_ratio: float = assumption("Minimum funding ratio", "rate", 1.042,
        "1 plus the minimum required own funds (Besluit FTK 11). Most funds report 104.0% to 104.4%.", "", 1.0, 1.2,
        per_plan=True)
    ftk_critical_ratio: float | None = assumption("Critical funding ratio today", "rate", 0.9,
        "Below it a recovery plan without indexation falls short, and pensions are cut. Blank has it worked out, "
        f"and 0% turns this cut off. {RECALLED}", "", 0.0, 1.5, optional=True, per_plan=True)
    ftk_ratios_follow: bool = assumption("Both ratios follow rates and reforms", "flag", True,
        "They move with each path's curve and rights, and with a reform's mix, hedge and contributions. That "
        "needs the sheet Strategic mix. 'no' holds them at today's.", per_plan=True)
    ftk_cut_spread_years: int = assumption("Years over which that cut is spread", "integer", 10,
        f"Only the first year's part is final; the rest is measured afresh each year. {RECALLED}", "years", 1, 15,
        per_plan=True)
    ftk_shortfalls_before_cut: int = assumption("Years below the minimum before a cut", "integer", 6,
        "Successive yearly measurements, the first shortfall included. The cut then restores the minimum "
        f"(Pensioenwet 140). {OLDER_LAW}", "years", 1, 200, per_plan=True)
    ftk_shortfalls_so_far: int = assumption("Years below the minimum so far", "integer", 0,
        "Successive yearly measurements of the policy funding ratio, up to and including the valuation date.", "years",
        0, 20, per_plan=True)
# fmt: on


FTK_SECTION = Section("Dutch FTK rules", fields_of(FtkAssumptions))

FTK_KEYS = tuple(field.key for field in FTK_SECTION.fields)


def ftk_rules(values: FtkAssumptions, required_ratio: float, critical_ratio: float) -> FtkRules:
    return FtkRules(
        threshold=float(values.ftk_threshold),
        expected_yardstick=float(values.ftk_expected_yardstick),
        discount_rate=float(values.ftk_indexation_discount_rate),
        catch_up_share=float(values.ftk_catch_up_share),
        required_ratio=float(required_ratio),
        minimum_ratio=float(values.ftk_minimum_ratio),
        critical_ratio=float(critical_ratio),
        cut_spread_years=float(values.ftk_cut_spread_years),
        shortfalls_before_cut=float(values.ftk_shortfalls_before_cut),
        opening_shortfalls=float(values.ftk_shortfalls_so_far),
        opening_backlog=float(values.ftk_backlog),
    )


def check_ftk(values: FtkAssumptions, problems: Problems) -> None:
    for lower, name in (("ftk_minimum_ratio", "minimum"), ("ftk_critical_ratio", "critical")):
        if (values[lower] or 0.0) > (values.ftk_required_ratio or math.inf):
            cause = f"The {name} funding ratio of {values[lower]:.1%} is above the required one."
            remedy = f"Lower {lower}, or raise ftk_required_ratio."
            problems.add(values.where(lower, "ftk_required_ratio"), cause, remedy)
