"""The VAR: its prices, its estimation and its fit to market curves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support.books import Draft
from tests.support.outside import reference, shared
from xlpension.actuarial.curves import ZeroCurve
from xlpension.alm.economy.var import var_model
from xlpension.scenarios.draws import PathBlock
from xlpension.scenarios.var_economy import MarketFit, VarEconomy
from xlpension.scenarios.var_model import NOMINAL, PRICE_INDEX


@pytest.fixture(scope="module")
def model():
    return var_model(Draft().inputs())


def test_term_structure(model):
    expected = reference("lekniute-check-term-structure.csv").to_numpy()[:, 1:]
    computed = np.column_stack([*model.claim_prices(NOMINAL, 40), *model.claim_prices(PRICE_INDEX, 40)])
    assert_allclose(computed, expected, rtol=1e-8, atol=1e-9)


def test_the_shipped_estimates_follow_from_the_history(model, tmp_path):
    history = pd.read_csv(shared("data/us/macro_quarterly.csv")).query("'1971Q2' <= quarter <= '2012Q4'")
    history[::-1].to_csv(tmp_path / "history.csv", index=False)
    draft = Draft(var_source="history", history_file="history.csv", folder=tmp_path)
    estimated = var_model(draft.inputs())
    for part in (
        lambda m: m.real_world.intercept,
        lambda m: m.real_world.transition,
        lambda m: m.covariance,
        lambda m: m.start,
    ):
        assert_allclose(part(estimated), part(model), rtol=1e-8)
    assert_allclose(estimated.rate_risk_slopes, model.rate_risk_slopes, atol=1e-7)
    assert estimated.rate_risk_constant == pytest.approx(model.rate_risk_constant, abs=1e-8)

    history.drop(index=history.index[50]).to_csv(tmp_path / "history.csv", index=False)
    assert "quarter before is missing" in draft.problems()["history.csv!A52"]


@pytest.mark.parametrize("fit", ["no", "values"])
def test_risk_neutral_paths_give_todays_prices(fit):
    results = Draft(reforms=[], paths=10_000, years=30, fit_to_market=fit).run()
    tests = results.tables["martingale_tests"].set_index(["claim", "year"])
    assert len(tests) == 15 and tests["gap_in_std_errors"].abs().max() < 3.5
    subtitles = [sheet.subtitle for sheet in results.sheets if sheet.name.endswith(" value")]
    assert len(subtitles) == 2 and all(("not fitted" in text) == (fit == "no") for text in subtitles)
    if fit == "values":
        for claim, year, rate in (
            ("Nominal bond", 10, 0.018137),
            ("Nominal bond", 30, 0.030551),
            ("Price index", 30, 0.0041),
        ):
            assert -np.log(tests["exact"][claim, year]) / year == pytest.approx(rate, abs=1e-12)


def test_without_shocks_every_asset_earns_the_markets_forward_rates(model):
    nominal, real = ZeroCurve.from_rates([1, 7], [0.01, 0.03]), ZeroCurve.from_rates([5], [0.005])
    economy = VarEconomy(replace(model, covariance=np.zeros((4, 4))), 20, 10, 1, MarketFit(nominal, real, False))
    path, years = economy.risk_neutral(PathBlock(0, 1)), np.arange(1, 41) / 2
    assert_allclose(path.discount[1:, 0], nominal.discount(years))
    assert_allclose(path.returns[:, :, 0].cumprod(axis=1), [1 / nominal.discount(years)] * 2)
    assert_allclose(path.inflation[:, 0].cumprod() * path.discount[2::2, 0], real.discount(years[1::2]))


def test_only_all_moves_the_real_world_and_it_warns():
    draft = Draft(reforms=[], paths=50)
    no, values, both = (draft.run(fit_to_market=fit) for fit in ("no", "values", "all"))
    assert no.tables["funding_ratio"].equals(values.tables["funding_ratio"])
    assert not no.tables["funding_ratio"].equals(both.tables["funding_ratio"])
    assert values.tables["stakeholder_value"].equals(both.tables["stakeholder_value"])
    assert any("implausible" in warning for warning in both.warnings)
