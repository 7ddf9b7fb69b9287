import openpyxl
import pytest

from tests.support.books import Draft
from tests.support.formulas import recalculate
from tests.support.outside import ROOT
from xlpension import functions as pen
from xlpension.addin.dispatch import dispatch
from xlpension.functions.registry import FUNCTIONS

STATISTICS = ["year", "p5", "p25", "p50", "p75", "p95", "mean", "p50_std_error"]


@pytest.fixture(scope="module")
def draft():
    return Draft(paths=200, years=12, stock_share=0.7)


@pytest.fixture(scope="module")
def results(draft):
    return draft.run()


def test_simulate_equals_a_run(draft, results):
    expected = results.tables["funding_ratio"].query("plan == '0.0'")[STATISTICS].to_numpy().tolist()
    assert pen.simulate([["paths", 200.0], ["years", 12.0], ["Stock share", 0.7], [None, None]])[1:] == expected
    tables = [draft.sheets[name] for name in ("Population", "Mortality formula", "VAR")]
    assert pen.simulate(draft.sheets["Assumptions"], "funding_ratio", None, None, *tables)[1:] == expected
    reform = results.tables["contribution_rate"].query("plan == '1.2' and component == 'total'")[STATISTICS]
    answer = dispatch(
        "PEN_SIMULATE",
        [draft.sheets["Assumptions"], "Contribution rate", [["amortization_share", 1.0]], None, *tables, None],
    )
    assert answer[2][1:] == reform.to_numpy().tolist()


def test_simulate_never_fills_in_a_table_for_a_real_sheet(draft):
    with pytest.raises(ValueError, match="Population"):
        pen.simulate(draft.sheets["Assumptions"])
    with pytest.raises(ValueError, match="closest is 'stock_share'"):
        pen.simulate([["stok_share", 0.5]])
    with pytest.raises(ValueError, match="use Run"):
        pen.simulate([["paths", 50_000]])


def test_simulate_says_what_it_read_of_an_own_plan_and_passes_warnings_on():
    own = Draft("own-plan", [], paths=20, years=3)
    filled = [table.spec.sheet for table in own.inputs().tables.values() if len(table)]
    tables = [own.sheets[name] for name in filled if name != "Pensioners"]
    below = " ".join(
        row[0] for row in pen.simulate(own.sheets["Assumptions"], "funding_ratio", None, None, *tables)[5:]
    )
    assert below.startswith("Only these tables were read") and "Tiers" in below
    assert "Pensioners" in filled and "Pensioners" not in below.partition(".")[0]
    assert "initial_assets: Assets are 0.1%" in pen.simulate([["years", 3], ["initial_assets", 2.55]])[5][0]


def test_result_reads_sheets_and_frames(results, tmp_path):
    book = openpyxl.load_workbook(results.save(tmp_path / "results.xlsx"))
    funding, rates = (
        list(book[name].iter_rows(max_col=10, values_only=True)) for name in ("Funding ratio", "Contributions")
    )
    expected = results.tables["funding_ratio"].set_index(["plan", "year"])
    for table in (funding, results.tables["funding_ratio"]):
        assert pen.result(table, "2.2", 10) == pytest.approx(expected["p50"]["2.2", 10])
        assert list(pen.result(table, 0.0, 3, [5, 0.95, "Mean"])) == pytest.approx(
            list(expected.loc["0.0", 3][["p5", "p95", "mean"]])
        )
    amortization = results.tables["contribution_rate"].set_index(["plan", "component", "year"])["p75"]
    assert pen.result(rates, 1.3, 4, 75, "amortization") == pytest.approx(amortization["1.3", "amortization", 4])
    for arguments, words in (
        (("9", 1), "no plan '9'"),
        (("1.1", 13), "no year 13"),
        (("1.1", 1, 10), "no percentile 10"),
    ):
        with pytest.raises(ValueError, match=words):
            pen.result(funding, *arguments)


def test_the_example_workbook_uses_every_function_and_its_formulas_give_their_saved_values():
    assert recalculate(ROOT / "workbooks" / "functions.xlsx") == set(FUNCTIONS)


def test_result_does_not_choose_among_rows_or_plans_that_fit_alike():
    stresses = [["Plan", "Stress", "Year", "Funding ratio"], ["Base", "None", 1, 0.8], ["Base", "Crash", 1, 0.6]]
    with pytest.raises(ValueError, match="2 rows for that plan in year 1"):
        pen.result(stresses, "Base", 1, "Funding ratio")
    table = [["Plan", "Year", "Median"], ["1.1", 1, 0.8], ["1.10", 1, 0.6]]
    with pytest.raises(ValueError, match="could be 1.1 or 1.10"):
        pen.result(table, 1.10, 1)
    assert (pen.result(table, "1.1", 1), pen.result(table, "1.10", 1)) == (0.8, 0.6)
