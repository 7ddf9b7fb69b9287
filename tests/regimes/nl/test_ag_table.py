import numpy as np
import openpyxl
import pytest

from xlpension import InputError
from xlpension.actuarial.mortality import MortalityBasis, RateTable
from xlpension.base.errors import Location
from xlpension.inputs.outside.ag_table import read_ag_tables

NAMED_AT = Location("Assumptions", "B9")


def death_rate(age, year, sex):
    return 0.6 * np.exp(0.09 * (age - 120) - 0.01 * (year - 2022)) * (0.8 if sex == "vrouwen" else 1)


def ag_workbook(path, change=lambda book: None, last_year=2030):
    """Invented rates in AG's layout."""
    book = openpyxl.Workbook()
    book.active.title = "Voorblad"
    for sex in ("mannen", "vrouwen"):
        sheet, years = book.create_sheet(f"qx {sex} 2024"), range(2022, last_year + 1)
        sheet.append(["x", *years])
        for age in range(121):
            sheet.append([age, *(death_rate(age, year, sex) for year in years)])
        sheet["A125"], sheet["B125"], sheet["C126"] = "controle", 12.5, 3
    change(book)
    book.save(path)
    return path


def test_age_and_year_are_followed_together_and_the_table_is_closed(tmp_path):
    tables = read_ag_tables(ag_workbook(tmp_path / "ag.xlsx"), NAMED_AT)
    women = MortalityBasis(RateTable(tables.edition, *tables.by_sex["female"]))
    assert tables.edition == "AG2024"
    expected = (1 - death_rate(65, 2025, "vrouwen")) * (1 - death_rate(66, 2026, "vrouwen"))
    assert women.survival(65, 2025, 2)[-1] == pytest.approx(expected)
    assert women.death_rates(120, 2025) == 1
    assert tables.by_sex["male"].rates.shape == (121, 9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book.remove(book["qx vrouwen 2024"]), "no sheets named like 'qx vrouwen 2024'"),
        (lambda book: book["qx mannen 2024"].cell(50, 3, "n/a"), r"\[ag.xlsx\]qx mannen 2024!C50"),
        (lambda book: book["qx mannen 2024"].delete_rows(100, 30), "does not reach age 120"),
        (lambda book: setattr(book["qx mannen 2024"], "title", "qx mannen 2022"), "different editions"),
    ],
)
def test_faults_are_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_ag_tables(ag_workbook(tmp_path / "ag.xlsx", change), NAMED_AT)
