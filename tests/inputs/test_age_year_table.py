import numpy as np
import pytest

from xlpension import InputError
from xlpension.inputs.cells import Grid
from xlpension.inputs.layouts.age_year_table import read_age_year_table
from xlpension.inputs.schema import Field

AGES, YEARS = range(60, 66), range(2000, 2003)
RATES = np.arange(1, 19).reshape(6, 3) / 1000
DOWN = [["Age", *YEARS], *([age, *row] for age, row in zip(AGES, RATES.tolist(), strict=True))]
LISTED = [[year, age, RATES[age - 60, year - 2000]] for year in YEARS for age in AGES]


def read(rows, header=None, optional=False):
    rate = Field("rate", "Death rate", "rate", minimum=0, maximum=1, optional=optional)
    return read_age_year_table(Grid("Rates", rows), rate, header)


def faults(rows, **options):
    with pytest.raises(InputError) as caught:
        read(rows, **options)
    return {problem.location.cell: problem.cause for problem in caught.value.problems}


@pytest.mark.parametrize(
    "rows",
    [
        DOWN,
        [["Deaths, 2000 to 2002"], [], *([None, *row] for row in DOWN), [], ["Source: the statistics office"]],
        [[None, *YEARS], *DOWN[:0:-1]],
        [["Year", *AGES], *([year, *row] for year, row in zip(YEARS, RATES.T.tolist(), strict=True))],
        [["Year", "Age", "qx"], *LISTED],
        [["Death rates, 2000 2002"], [], ["  Year  Age  Male  Total"], *([f" {y}  {a}  .  {q}"] for y, a, q in LISTED)],
        [["Year", "Age", "Male", "Total"], *([y, "65+" if a == 65 else a, 0.5, q] for y, a, q in LISTED)],
        [[str(cell).replace(".", ",") for cell in row] for row in DOWN],
    ],
)
def test_every_layout_gives_the_same_table(rows):
    table = read(rows)
    assert (table.first_age, table.first_year) == (60, 2000)
    np.testing.assert_array_equal(table.rates, RATES)


@pytest.mark.parametrize("head", [[], [["Age", "Healthy males"]]])
def test_a_table_by_age_alone_has_no_year(head):
    table = read([*head, [60, 0.01], [61, "2%"]])
    assert (table.first_age, table.rates.tolist(), table.first_year) == (60, [[0.01], [0.02]], None)


def test_a_column_is_chosen_by_its_header_and_never_guessed():
    rows = [["Age", "Male", "Female"], [60, 0.02, 0.01], [61, 0.04, 0.03]]
    assert read(rows, "female").rates.tolist() == [[0.01], [0.03]]
    assert "not clear which column holds the rates: 'Male' or 'Female'" in faults(rows)["B1"]


def test_missing_rates_pass_only_where_they_are_optional():
    rows = [*DOWN, [66, ".", None, 0.5]]
    assert np.isnan(read(rows, optional=True).rates[-1]).tolist() == [True, True, False]
    assert set(faults(rows)) == {"B8", "C8"}
    assert "age 65 in 2002" in faults([["Year", "Age", "qx"], *LISTED[:-1]])["C2"]


def test_all_faults_are_named_with_their_cells():
    found = faults([*DOWN, [65, 0.1, 0.1, 0.1], [68, 0.1, 250, "#N/A"]])
    assert "twice" in found["B8"] and "not 67" in found["B9"] and "out of range" in found["C9"]
    assert "#N/A" in found["D9"]
    assert "not an age" in faults([*DOWN, ["70-74", 0.1, 0.1, 0.1]])["A8"]
    assert "No rates" in faults([["nothing here"]])["A1"]


def test_an_empty_row_under_the_header_does_not_change_the_column():
    rows = [["Age", "Employee", "Retiree"], [], [49, 0.001], [50, 0.002, 0.03]]
    assert read(rows, "Retiree", optional=True).rates[1, 0] == 0.03


def test_tables_side_by_side_each_have_their_own_ages():
    rows = [["Age", "Employee", None, "Age", "Retiree"], [18, 0.001, None, 50, 0.03], [19, 0.002, None, 51, 0.04]]
    rows.append([20, 0.003])
    assert [read(rows, name).first_age for name in ("Employee", "Retiree")] == [18, 50]


def test_a_column_is_not_guessed_under_two_rows_of_headers():
    rows = [[None, "Employee", None, "Retiree"], ["Age", *["Male", "Female"] * 2], [60, 0.01, 0.02, 0.03, 0.04]]
    assert "'Employee, Male' or 'Retiree, Male'" in faults(rows, header="male")["B2"]
    rows = [["Age", "Employee", "Retiree"], [None, "qx", "qx"], [49, 0.001], [50, 0.002, 0.03]]
    assert read(rows, "Retiree", optional=True).rates[1, 0] == 0.03
