"""The shipped workbook: the eight systems of Auerbach and Lee (2009), in a country like the United States."""

from collections.abc import Sequence

from xlpension.alm.economy.mortality_history import us_history
from xlpension.framework.study import Reform, WorkbookContent
from xlpension.scenarios.lee_carter import fit_lee_carter
from xlpension.studies.paygo.schema import GERMAN, NOTIONAL, SCHEMA, US

_SYMMETRIC = {"system": NOTIONAL, "brake": "symmetric"}
REFORMS = (
    Reform("us_tax", "US Tax Adjust", {"system": US, "adjustment_share": 1.0}),
    Reform("us_5050", "US 50-50 Adjust", {"system": US, "adjustment_share": 0.5}),
    Reform("ndc_sweden", "Sweden", {"system": NOTIONAL, "brake": "asymmetric", "brake_strength": 1.0}),
    Reform("ndc_g_a05", "NDC on wages, half brake", _SYMMETRIC | {"brake_strength": 0.5}),
    Reform("ndc_g_a1", "NDC on wages, full brake", _SYMMETRIC | {"brake_strength": 1.0}),
    Reform(
        "ndc_ng_a05", "NDC on payroll, half brake", _SYMMETRIC | {"brake_strength": 0.5, "account_index": "payroll"}
    ),
    Reform("german", "Germany", {"system": GERMAN}),
)

# Broken lines, fitted by least squares: births and migrants to the United Nations' figures for the US in 2000 to 2005
# (World Population Prospects 2008), and earnings to the Social Security Administration's scaled earnings factors.
_PROFILES: dict[str, Sequence[Sequence[object]]] = {
    "fertility": [
        (14, 0, 0.488),
        (19, 0.0333, 0.489),
        (23, 0.0587, 0.490),
        (28, 0.0565, 0.491),
        (32, 0.0473, 0.492),
        (40, 0.006, 0.494),
        (46, 0, 0.495),
    ],
    "migration": list(zip((0, 8, 13, 23, 27, 31, 42, 60, 85), (57, 149, 364, 294, 381, 184, 40, 25, 0), strict=True)),
    "earnings": list(zip((20, 25, 32, 42, 52, 58, 66), (0.163, 0.491, 0.752, 0.882, 0.901, 0.814, 0.588), strict=True)),
}


def workbook() -> WorkbookContent:
    model = fit_lee_carter(us_history()).model
    by_age = enumerate(zip((1 - model.survival()).tolist(), model.response.tolist(), strict=True))
    mortality = [(age, round(rate, 7), round(response, 6)) for age, (rate, response) in by_age]
    tables = {**_PROFILES, "mortality": mortality}
    return WorkbookContent(SCHEMA, "Unfunded systems (Auerbach and Lee, 2009)", {}, REFORMS, tables)
