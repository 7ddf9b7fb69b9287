import json

import numpy as np
import pandas as pd
import pytest

from tests.support.outside import reference, shared
from xlpension.actuarial import own_funds
from xlpension.actuarial.curves import ZeroCurve
from xlpension.actuarial.extrapolation import SmithWilson, dnb_curve


def test_the_rate_factors_are_those_of_the_regulation():
    table = pd.read_csv(shared("data/nl/ftk_rate_shock_factors.csv"))
    factors = {"up": own_funds.RATE_FACTORS_UP, "down": own_funds.RATE_FACTORS_DOWN}
    for direction, typed in factors.items():
        shocked = own_funds.shocked_rates(table["maturity"], 1.0, range(1, 17), typed)
        assert list(shocked) == list(table[f"nominal_{direction}"])


def test_equity_and_currency_risks_by_hand():
    assert own_funds.equity_risk({"developed equity": 100, "unlisted property": 100}) ** 2 == pytest.approx(
        30**2 + 15**2 + 2 * 0.75 * 30 * 15
    )
    developed = (20**2 + 10**2 + 2 * 0.5 * 20 * 10) ** 0.5
    assert own_funds.currency_risk([100, 50], [100]) ** 2 == pytest.approx(developed**2 + 35**2 + 0.5 * developed * 35)


def test_smith_wilson_fitted_to_rates():
    rows = reference("actuarial.csv")
    rows = rows[rows.iloc[:, 1] == "smith_wilson_rate"]
    assert len(rows) == 5
    for inputs, published, tolerance in rows.iloc[:, 3:6].to_numpy():
        given = json.loads(inputs)
        maturity = given.pop("maturity")
        fitted = SmithWilson.fit(**given)
        assert fitted.zero_rates(maturity) == pytest.approx(published, abs=tolerance)
        assert fitted.curve().zero_rates(given["maturities"]) == pytest.approx(given["zero_rates"])


@pytest.mark.parametrize(("method", "start", "speed"), [(2019, 30, 0.02), (2015, 20, 0.10)])
def test_dnbs_older_methods_leave_a_flat_market_for_the_ufr(method, start, speed):
    curve = dnb_curve(ZeroCurve.from_rates([50], [0.01], "continuous"), method, np.expm1(0.03))
    assert curve.log_price(start) == pytest.approx(-0.01 * start)
    forward = curve.log_price(start + 40) - curve.log_price(start + 41)
    assert forward == pytest.approx(0.03 - 0.02 * np.exp(-speed * 40.5), abs=1e-6)


def test_dnbs_methods_refuse_a_short_curve():
    with pytest.raises(ValueError, match="up to 50 years"):
        dnb_curve(ZeroCurve.from_rates([10, 30], [0.02, 0.02]))
