"""Today's layers, the rates that a run shows, and the stresses of another mix."""

import math

import pytest

from tests.support.one_life import CERTAIN, active, former, payments, rows, worth, yearly
from tests.support.own_plans import OwnPlan

RETIRED = {"pensioners": [former(65, count=100)], "actives": [active(25, 0, count=10)], **CERTAIN}
NO_SURPRISES = {"smoothing": "none", "years": 25}


def liability(rate):
    return 1e6 * worth(payments(65), rate)


def annuity(years, rate):
    return worth([1.03**year for year in range(years)], rate)


@pytest.mark.parametrize(
    "layer",
    [{"balance": 3e6, "payment": math.floor(3e6 / annuity(15, 0.07) / 100) * 100}, {"balance": 3e6 - 100}],
    ids=["payment", "balance"],
)
def test_a_layer_that_is_rounded_down_keeps_its_funding_period(layer):
    plan = OwnPlan(layers=[layer | {"years": 15}], market_assets=liability(0.07) - 3e6, **RETIRED, **NO_SURPRISES)
    assert list(plan.run().tables["funding_period"]["years"]) == [15]


def test_todays_layers_are_paid_off_at_the_markets_rate():
    given = {
        "discounting": "market",
        "market_assets": liability(0.042) - 3e6,
        "layers": [{"balance": 3e6, "years": 12}],
    }
    paid = yearly(OwnPlan(**given, **RETIRED).run(), "stress", "amortization", stress="As assumed")
    assert paid[0] == pytest.approx(3e6 / annuity(12, 0.042), rel=1e-3)


def test_amortization_is_shown_as_a_rate_on_its_own_payroll():
    results = OwnPlan(market_assets=liability(0.07) - 1e6, amortization_payroll=2e6, **RETIRED).run()
    normal_cost = 0.8 * 1.03**39 * worth(payments(25), 0.07) / annuity(40, 0.07)
    expected = normal_cost - 0.06 + 1e6 / annuity(20, 0.07) / 2e6
    assert yearly(results, "amortization_payroll_rate", "employer_rate")[0] == pytest.approx(expected)


def test_no_rate_is_shown_over_a_payroll_that_has_nearly_gone():
    staff = [active(60, 30, count=97), active(40, 10, count=3)]
    results = OwnPlan(actives=staff, **CERTAIN).run()
    assert list(yearly(results, "employer_rate", "p50").dropna().index) == [0, 1, 2, 3, 4]
    assert list(yearly(results, "stress", "employer_rate", stress="As assumed").dropna().index) == [0, 1, 2, 3, 4]


def test_stresses_follow_a_reforms_mix():
    """Without volatility a mix's geometric return is the mean of its classes'."""
    classes = {
        "asset_classes": [("Stocks", 0.6, 0.08, 0.0, True), ("Bonds", 0.4, 0.04, 0.0, False)],
        "correlations": [],
    }
    reforms = {"Safer": {"stock_share": 0.2}, "Told": {"stock_share": 0.2, "expected_return": 0.06}}
    given = {"pensioners": [former(65)], "amortization": "none", "stresses": [("Lower", 1, None, None, -0.01)]}
    results = OwnPlan(reforms, **classes, **given, **CERTAIN).run()
    for plan, expected in (("Base", 0.07), ("Safer", 0.07 - 0.4 * 0.04), ("Told", 0.06)):
        for stress, earned in (("As assumed", expected), ("Lower", expected - 0.01)):
            assets = rows(results, "stress", plan, stress=stress)["assets"].iloc[1]
            assert assets == pytest.approx(1e6 * (1 + earned) - 10_000 * (1 + earned) ** 0.5, rel=1e-6)
