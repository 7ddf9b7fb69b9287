from dataclasses import replace

import numpy as np
import pytest

from xlpension.actuarial.curves import ZeroCurve
from xlpension.regimes.nl.assumptions import LEGAL_RATE_SHOCKS
from xlpension.regimes.nl.portfolio import Holding, highest_returns
from xlpension.regimes.nl.standard_model import StandardModel

EQUITY = Holding("Equity", "developed equity", 1.0)
ONE_PAYMENT = 1000 * 1.04**20.5 * np.eye(21)[20]  # worth 1,000
MODEL = StandardModel(
    ZeroCurve.from_rates([1], [0.04]), ONE_PAYMENT, [EQUITY], 0.0, np.array(LEGAL_RATE_SHOCKS), 0.0, [0.0] * 4
)


def test_each_risk_by_hand():
    holdings = [
        Holding("US equity", "developed equity", 0.3, currency="USD", market="developed", hedged=0.5),
        Holding("Oil", "commodities", 0.1, currency="USD", market="developed"),
        Holding("Credit", "bonds", 0.6, duration=5, rating="BBB", spread_duration=4),
    ]
    model = replace(MODEL, holdings=holdings, interest_hedge=0.25, insurance_risk=0.03, other_risks=[0.01, 0, 0, 0.02])
    found = model.at(1200)
    s1 = 0.75 * 1000 * ((1.04 / 1.0304) ** 20.5 - 1) - 720 * ((1.04 / 1.0268) ** 5 - 1)
    assert found.rate_shock == "down"
    assert found.risks == pytest.approx([s1, 108, 0.2 * 300, 42, 720 * 4 * 0.018, 30, 12, 0, 0, 24])


def test_an_overhedged_fund_loses_when_rates_rise():
    found = replace(MODEL, interest_hedge=1.5).at(1000)
    assert found.rate_shock == "up"
    assert found.risks.s1 == pytest.approx(500 * (1 - (1.04 / 1.0528) ** 20.5))
    assert found.total == pytest.approx(np.hypot(found.risks.s1, 300))


def test_in_equilibrium_the_assets_just_survive_the_shock():
    assert replace(MODEL, interest_hedge=1.0).in_equilibrium().assets == pytest.approx(1000 / 0.7)


def test_the_highest_return_of_single_classes_and_of_a_mix():
    forwards, safe = np.array([0.01, 0.03]), Holding("Bunds", "bonds", 1.0, duration=10)
    assert highest_returns([EQUITY], forwards) == pytest.approx([0.052, 0.052])
    assert highest_returns([safe], forwards) == pytest.approx(forwards - 0.002)
    arithmetic = 0.6 * (0.052 + 0.2**2 / 2) + 0.4 * (0.028 + 0.08**2 / 2)
    high_yield = highest_returns([safe._replace(rating="lower")], forwards)
    assert high_yield[1] == pytest.approx(arithmetic - (0.12**2 + 0.032**2) / 2)
