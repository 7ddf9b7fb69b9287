import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.dnb_sets import blocks, write_csv
from tests.support.outside import reference, shared
from xlpension import InputError
from xlpension.alm.economy.dnb import DNB_SECTION, dnb_source
from xlpension.base.errors import Location
from xlpension.inputs.assumptions import Assumptions, Entry, Inputs, Plan
from xlpension.inputs.schema import Schema
from xlpension.scenarios.draws import PathBlock

BLOCK = PathBlock(0, 200)


def source(p_set, q_set=None, **changes):
    values = {field.key: field.default for field in DNB_SECTION.fields}
    values |= {"years": 30, "paths": 200, "inflation": 0.02, "wage_growth": 0.025, **changes}
    values |= {"dnb_p_file": p_set and str(p_set), "dnb_q_file": q_set and str(q_set)}
    base = Assumptions({key: Entry(value, Location(key)) for key, value in values.items()})
    return dnb_source(Inputs(Schema("", "", ()), (Plan.on(base, "Base", "", {}),), {}))


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_the_starting_curve_has_dnbs_five_rates(suffix):
    curve = source(shared(f"data/nl/sample_p_set_200.{suffix}")).economy.real_world(BLOCK).curves.today()
    rows = reference("supervisor.csv").query("quantity == 'dnb_zero_rate_t0'")
    assert len(rows) == 5
    for row in rows.itertuples():
        rate = curve.zero_rates(json.loads(row.inputs)["maturity"])
        assert 100 * rate == pytest.approx(row.published, abs=row.tolerance)


def test_a_path_is_the_files_row():
    path = shared("data/nl/sample_p_set_200.csv")
    rows, row, year = pd.read_csv(path, header=None).to_numpy(), 7, 12
    scenarios = source(path, dnb_bond_years=20, dnb_investment_cost=0.01).economy.real_world(BLOCK)

    def price(term, year):
        return np.exp(rows[1199 + term, year] + rows[1299 + term, :3] @ rows[[row, 200 + row, 400 + row], year])

    expected = 0.99 * np.array([1 + rows[600 + row, year], price(19, year + 1) / price(20, year)])
    assert scenarios.returns[:, year, row] == pytest.approx(expected)
    assert scenarios.inflation[year, row] == pytest.approx(1 + rows[1000 + row, year])
    assert scenarios.wage_growth[year, row] == pytest.approx(1.005 + rows[1000 + row, year])
    in_europe = source(path, dnb_inflation="eu").economy.real_world(BLOCK)
    assert in_europe.inflation[year, row] == pytest.approx(1 + rows[800 + row, year])


def test_every_form_of_q_set_gives_the_same_discount_factors_and_todays_prices(dnb_sets, tmp_path):
    *without, discount = blocks(256, risk_neutral=True)
    forms = {
        "yearly": blocks(256, risk_neutral=True, cumulative=False),
        "with today": [*without, np.pad(discount, ((0, 0), (1, 0)), constant_values=1)],
        "none": without,
    }
    economy = source(*dnb_sets).economy
    scenarios = economy.risk_neutral(BLOCK)
    for name, form in forms.items():
        other = source(dnb_sets[0], write_csv(tmp_path / f"{name}.csv", form))
        np.testing.assert_allclose(other.economy.risk_neutral(BLOCK).discount, scenarios.discount, rtol=1e-10)
        assert bool(other.warnings) == (name == "none")
    claims = scenarios.discount[20] * np.array([np.ones(200), *scenarios.returns[:, :10].prod(axis=1)])
    gaps = claims.mean(axis=1) - [economy.exact_prices().nominal[10], 1, 1]
    assert (np.abs(gaps) < 3 * claims.std(axis=1) / np.sqrt(200)).all()


def test_market_values_on_a_p_set_are_refused_with_the_reason(dnb_sets):
    assert "risk premiums" in source(dnb_sets[0]).why_no_values
    sample = shared("data/nl/sample_p_set_200.csv")
    with pytest.raises(InputError, match="dnb_q_file: .* is a P set .* risk premiums"):
        source(sample, sample)


def test_sets_that_do_not_fit_are_refused(dnb_sets, tmp_path):
    p_set, q_set = dnb_sets
    *rest, discount = blocks(256, risk_neutral=True)
    steeper = [1.05 * block if number == 6 else block for number, block in enumerate(rest)]
    for files, changes, message in [
        ((q_set,), {}, "dnb_p_file: .* is a Q set"),
        ((None,), {}, "No P set is named"),
        ((p_set,), {"years": 101}, "years: .* 100 years"),
        ((p_set, write_csv(tmp_path / "a.csv", [*rest, discount**2])), {}, "Block 12 .* misses today's prices"),
        ((p_set, write_csv(tmp_path / "b.csv", [*steeper, discount])), {}, "same quarter"),
    ]:
        with pytest.raises(InputError, match=message):
            source(*files, **changes)


def test_a_run_has_no_more_paths_than_the_set(dnb_sets):
    found = source(*dnb_sets, paths=1000)
    assert found.paths == 256
    assert "holds 256 scenarios" in found.warnings[0].cause
