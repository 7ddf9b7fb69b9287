"""Invented rates in the layouts of the publishers of life tables."""

import csv
import io

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.printed import AGES, COUPLE, MEN, WOMEN, liability, lines, plan, said
from xlpension import InputError
from xlpension import functions as pen
from xlpension.actuarial.soa_tables import _folder, improvement_scale, mortality_table
from xlpension.alm.economy.mortality_history import fitted_history
from xlpension.inputs.cells import Grid
from xlpension.inputs.table_file import read_table_file
from xlpension.plan.rates.pasted_tables import PastedTables

HMD = "Erewhon, {} (period 1x1), \tLast modified: 01 Jan 2024;  Methods Protocol: v6 (2017)\n\n"
SOA = "Table Name:,{}\nComments:,Central death rates per 1000 of males and females\n\n"
PART = (
    'Table # ,{}\nTable Description:,{}\nScaling Factor:,0\n"Row, Column (if applicable)->id:",{}\n\nRow\\Column,{}\n'
)
ACROSS = ",".join(map(str, AGES))
# The name by which the table is asked for, and the file.
# ruff: noqa: E501, UP031
# fmt: off
LAYOUTS = {
    "plural": ("Mine", "Age,Females,Males,Total\n" + lines("{x},{f},{m},0.5")),
    "letters": ("Mine", "x;M;F;Both\n" + lines("{x};{m};{f};0,5").replace(".", ",")),
    "ages last": ("Mine", "Male, Female, Age\n" + lines("{m}, {f}, {x}")),
    "Dutch": ("Mine", "Leeftijd,Totaal,Mannen,Vrouwen\n" + lines("{x},0.5,{m},{f}")),
    "sex in the header": ("Mine", "Age,qx_male,qx_female\n" + lines("{x},{m},{f}")),
    "qx and qy": ("Mine", "Age,qx,qy\n" + lines("{x},{m},{f}")),
    "a column of sexes": ("Mine", "Sex,Age,qx\n" + lines("F,{x},{f}") + lines("M,{x},{m}")),
    "one under the other": ("Mine", "Men\nAge,qx\n" + lines("{x},{m}") + "\nWomen\nAge,qx\n" + lines("{x},{f}")),
    "ages across": ("Mine", f"Age,{ACROSS}\nMale,{lines('{m}').replace(chr(10), ',')}\nFemale,{lines('{f}').replace(chr(10), ',')}"),
    "per thousand": ("Mine", "Deaths per 1000\nAge,Male,Female\n" + "".join(f"{x},{MEN[x] * 1e3:.3f},{WOMEN[x] * 1e3:.3f}\n" for x in AGES)),
    "survival": ("Mine", "Age,px male,px female\n" + "".join(f"{x},{1 - MEN[x]:.6f},{1 - WOMEN[x]:.6f}\n" for x in AGES)),
    "HMD death rates": ("Mine", HMD.format("Death rates") + "  Year   Age   Female   Male   Total\n" + lines("  2022   {x}   {mf}   {mm}   0.5").replace(" 110 ", " 110+ ")),
    "HMD life tables": ("Mine", "".join(HMD.format(f"Life tables, {who}") + "  Year  Age  mx  qx  ax  lx  dx  Lx  Tx  ex\n" + lines("  2022  {x}  0.5  {%s}  0.50  9000  10  9000  50000  20.5" % who[0]) for who in ("females", "males"))),
    "ONS": ("Mine", "National life tables\n\nMales,,,,,,,Females\nage,mx,qx,lx,dx,ex,,age,mx,qx,lx,dx,ex\n" + lines("{x},0.5,{m},9000.5,10.1,20.5,,{x},0.5,{f},9000.5,10.1,20.5")),
    "ONS of earlier years": ("Mine", "Age,Males,,,,Females\nx,mx,qx,lx,,mx,qx,lx\n" + lines("{x},0.5,{m},9000.5,,0.5,{f},9000.5")),
    "SSA's page": ("Mine", "Exact age,Male,,,Female,,\n,Death probability a,Number of lives b,Life expectancy,Death probability a,Number of lives b,Life expectancy\n" + lines('{x},{m},"90,000",20.5,{f},"90,000",20.5')),
    "CBS": ("Mine", '"Geslacht";"Leeftijd";"Perioden";"Sterftekans (kans)";"Levenden (tafelbevolking) (aantal)"\n' + "".join(lines(f'"{who}";"{{x}} jaar";"2022";"{{{key}}}";"9000"') for who, key in (("Mannen", "m"), ("Totaal mannen en vrouwen", "mm"), ("Vrouwen", "f"))).replace(".", ",") + '"Bron: CBS"'),
    "two birthdays": ("Mine", "Age (years),Male,Female\n" + "".join(f"{x}–{x + 1},{MEN[x]},{WOMEN[x]}\n" for x in AGES[:-1]) + f"110 and over,{MEN[110]},{WOMEN[110]}"),
    "status above sex": ("Healthy Annuitant", ",Employee,,Healthy Annuitant,\nAge,Male,Female,Male,Female\n" + lines("{x},0.001,0.001,{m},{f}")),
    "sex in the middle": ("Retiree", ",,Males,,,Females\nAge,Retiree,Disabled Retiree,Survivor,Retiree,Disabled Retiree,Survivor\n" + lines("{x},{m},0.2,0.3,{f},0.2,0.3")),
    "three rows": ("Safety Retiree", ",General,,,,Safety\n,Males,,Females,,Males,,Females\nAge" + ",Employee,Retiree" * 4 + "\n" + lines("{x},0.1,0.1,0.1,0.1,0.1,{m},0.1,{f}")),
    "SOA's parts": ("Mine", SOA.format("Invented") + "".join(PART.format(n, f"Invented {who}. Basis: ANB", "Age", 1) + lines("{x},{%s}" % who[0].lower()) + "\n" for n, who in ((1, "Male"), (2, "Female")))),
}
# fmt: on


def find(pasted, name, sex, is_scale=False):
    return pasted.find(name, sex, is_scale) or pasted.find(name, sex, is_scale, by_words=True)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_sex_gets_its_own_chances_of_dying(tmp_path, layout):
    name, text = LAYOUTS[layout]
    (tmp_path / "t.txt").write_text("Table: Mine\n" + text, encoding="utf-8")
    pasted = PastedTables(read_table_file(tmp_path / "t.txt", ""))
    for sex, expected in (("male", MEN), ("female", WOMEN)):
        table = find(pasted, name, sex)
        assert (table.first_age, table.first_year) == (50, None)
        np.testing.assert_allclose(table.rates[:, 0], list(expected.values()), rtol=1e-9)


def mine(folder, text, name="Mine", file="Mine.csv"):
    return plan(folder, {"life_tables": (file, text)}, pensioners=COUPLE, mortality=[{"table": name}])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Age,Rate\n" + "".join(f"{x},{1 - MEN[x]}\n" for x in AGES), "These are not death rates: they start at 0.99"),
        (
            "Age,Rate\n" + "".join(f"{x},{MEN[160 - x]}\n" for x in AGES),
            "These are not death rates: they fall with age",
        ),
        ("Age,Male,Female\n5O,0.1,0.1\n" + lines("{x},{m},{f}", AGES[1:]), "'5O' is not an age"),
        (",Year of birth\nAge,1950,1951\n" + lines("{x},{m},{m}"), "years of birth"),
        ("Age,lx\n" + lines("{x},9000"), "The column 'lx' holds no death rates"),
        ("Age,Employee,Retiree\n" + lines("{x},{f},{m}"), "'Employee' or 'Retiree'"),
        ("Age,Uomini,Donne,Total\n" + lines("{x},{m},{f},{m}"), "'Uomini' or 'Donne' or 'Total'"),
        (SOA.format("S") + PART.format(1, "S", "Age,Duration", "1,2") + lines("{x},{f},{m}"), "'Select Duration 1' or"),
        (
            SOA.format("S") + PART.format(1, "S", "Age", 1).replace("r:,0", "r:,3") + lines("{x},{m}"),
            "scaling factor of 3",
        ),
        ("Age,2020,2021,2022-2030\n" + lines("{x},{m},{m},{m}"), "2022-2030"),
        ("Year,Age,qx\n2020,0,0.003\n2020,1-4,0.001\n2020,5-9,0.001", "'1-4' is not an age"),
    ],
)
def test_what_cannot_be_death_rates_or_could_be_two_is_refused(tmp_path, text, words):
    assert words in " ".join(mine(tmp_path, text).problems().values())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Age,m(x)\n" + lines("{x},{mm}"), "central death rates"),
        ("Central death rates\nAge,Male,Female\n" + lines("{x},{mm},{mf}"), "central death rates"),
        ("Age,Male,Total\n" + lines("{x},{m},{m}"), "no column is known to be for female lives"),
        ("Age,qx\n" + lines("{x},{m}").replace(f"70,{MEN[70]}", f"70,{MEN[70] / 10}"), "B22: Mine has 0.00"),
        ("Age,qx\n" + "".join(f"{x},{100 * MEN[x]}\n" for x in range(50, 63)), "of those aged 60 die within a year"),
        ("Leeftijd (op 31 december),Sterftekans\n" + lines("{x},{m}"), "half a year off"),
    ],
)
def test_doubts(tmp_path, text, words):
    assert words in said(mine(tmp_path, text).inputs())


def test_an_unknown_name_gets_the_names_that_there_are(tmp_path):
    (problem,) = mine(tmp_path, "Age,Own\n" + lines("{x},{m}"), "Other").problems().values()
    assert "closest" not in problem and "'Own', 'Mine'" in problem and "'Table: Other'" in problem


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    def sheet(title, times):
        header = [[None, title], [], [], [None, None, None, "Females", None, None, "Males"]]
        header.append([None, "Age", None, "Employee", "Healthy Retiree", None, "Employee", "Healthy Retiree"])
        young = [[None, 49, None, 0.001, None, None, 0.002]]
        return header + young + [[None, x, None, None, WOMEN[x] * times, None, None, MEN[x] * times] for x in AGES]

    sheets = {"Notes": [["Invented"]], "PubX-2016": sheet("Teachers", 0.5), "PubY-2016": sheet("General", 1)}
    workbook(tmp_path / "rates.xlsx", **sheets)
    expected = liability(mine(tmp_path, LAYOUTS["plural"][1]).inputs())
    for file, name in (("rates.xlsx", "PubY-2016 Healthy Retiree"), ("rates.xlsx#PubY-2016", "Healthy Retiree")):
        assert (
            liability(plan(tmp_path, pensioners=COUPLE, mortality=[{"table": name}], life_tables_file=file).inputs())
            == expected
        )
    unclear = plan(tmp_path, pensioners=COUPLE, mortality=[{"table": "Healthy Retiree"}], life_tables_file="rates.xlsx")
    assert "'PubX-2016, Males, Healthy Retiree' or 'PubY-2016, Males" in unclear.problems()["[rates.xlsx]PubX-2016!H5"]


def as_published(scale):
    years = [*range(scale.first_year, scale.first_year + scale.rates.shape[1])]
    ages = ["≤ 20", *range(21, scale.last_age + 1)]
    return [
        [None, *years[:-1], f"{years[-1]}+"],
        *([age, *row] for age, row in zip(ages, scale.rates.tolist(), strict=True)),
    ]


def test_a_workbook_of_scales_and_its_export(tmp_path, export, reproduce):
    scales = {
        sex: [[f"Scale {sex}"], *as_published(improvement_scale(id_))]
        for sex, id_ in (("Male", 3610), ("Female", 3609))
    }
    workbook(tmp_path / "mp-2020-rates.xlsx", **scales)
    rows = [
        {"sex": sex, "table": table, "improvement": "MP-2020", "base_year": 2010}
        for sex, table in (("male", 3400), ("female", 3399))
    ]
    pasted = plan(tmp_path, pensioners=COUPLE, mortality=rows, life_tables_file="mp-2020-rates.xlsx")
    assert liability(pasted.inputs()) == pytest.approx(liability(plan(pensioners=COUPLE).inputs()), rel=1e-12)
    status, words = reproduce(export(pasted.save(tmp_path / "plan.xlsx"), tmp_path / "export.xlsx"))
    assert status == 0, words


def test_a_basis_holds_a_whole_pasted_scale_in_one_cell():
    basis = pen.basis(3400, as_published(improvement_scale(3610)), 2010)
    assert len(basis) < 16_000
    ages, years = np.arange(50, 121)[:, None], np.arange(1990, 2060)
    assert (pen.death_rate(basis, ages, years) == pen.death_rate(pen.basis(3400, 3610, 2010), ages, years)).all()
    with pytest.raises(ValueError, match="make it again"):
        pen.death_rate(basis.replace("decimals: e", "decimals: f"), 65, 2020)


def test_a_range_says_what_it_holds():
    rates = [[x, -np.log1p(-MEN[x])] for x in AGES]
    assert pen.death_rate([["Age", "mx"], *rates], 65) == pytest.approx(MEN[65])
    assert pen.death_rate(
        pen.basis(3400, [["≤ 64", 0.01], [65, 0.02], ["66+", 0.03]], 2010), 60, 2011
    ) == pytest.approx(0.99 * pen.death_rate(3400, 60))
    with pytest.raises(ValueError, match="not death rates"):
        pen.annuity([[x, 1 - MEN[x]] for x in AGES], 65, 0.05)
    with pytest.raises(ValueError, match="'Male' or 'Female'"):
        pen.basis([["Age", "Male", "Female"], *([x, MEN[x], WOMEN[x]] for x in AGES)])


@pytest.mark.parametrize(("table", "age"), [(896, 64), ("210/ultimate", 16), (2783, 19)])
def test_a_misprint_stops_only_the_figures_that_rest_on_it(table, age):
    assert 0 < pen.death_rate(table, age + 1) < 0.02
    with pytest.raises(ValueError, match=f"at age {age}, between"):
        pen.survival(table, age - 1, 3)
    assert f"at age {age}, between" in said(plan(pensioners=COUPLE, mortality=[{"table": table}]).inputs())


@pytest.mark.parametrize(
    ("table", "name", "is_scale"),
    [(3400, "t3400", False), (3610, "t3610", True), (3123, "t3123 part 2", False), (1076, "t1076 ultimate", False)],
)
def test_the_societys_own_xtbml_files(table, name, is_scale):
    grid = read_table_file(_folder() / f"t{table}.xml", "")
    found = find(
        PastedTables(Grid("T", [*grid.rows, [f"File: t{table}"]], usual_decimal_mark=".")), name, "male", is_scale
    )
    expected = (improvement_scale if is_scale else mortality_table)(name[1:].replace(" ", "/", 1))
    assert (found.first_age, found.first_year) == (expected.first_age, expected.first_year)
    np.testing.assert_array_equal(found.rates, expected.rates)


def history(without_deaths):
    rows = [["Age", *range(2000, 2012)]]
    for age in range(91):
        rates = [1e-4 * 1.09**age * 0.98**year for year in range(12)]
        rows.append(
            [
                age,
                *(rate * (age not in without_deaths or year < without_deaths[age]) for year, rate in enumerate(rates)),
            ]
        )
    return rows


@pytest.mark.parametrize("without_deaths", [{8: 0}, {3: 2, 4: 5, 11: 1}])
def test_ages_at_which_nobody_died_take_the_rates_beside_them(without_deaths):
    fits = [
        fitted_history(plan(pensioners=COUPLE, death_rates=history(each), death_rate_kind="central").inputs())
        for each in (without_deaths, {})
    ]
    np.testing.assert_allclose(fits[0].model.log_forces, fits[1].model.log_forces)
    assert fits[0].gaps == 12 * len(without_deaths)


def test_the_databases_death_rates_are_known_to_be_central():
    rows = [
        [HMD.format("Death rates").strip()],
        ["Year Age Female Male Total"],
        *([f"2020 {x} 0.1 0.1 0.1"] for x in AGES),
    ]
    with pytest.raises(InputError, match="Enter central"):
        fitted_history(plan(pensioners=COUPLE, death_rates=rows).inputs())


JUNK = st.sampled_from(
    [None, "", "-", "Total", "Age", "Male", "5-9", "65+", "#N/A", True, 2020, 7, 0.5, "1 2", "qx", "Table:", "Year"]
)


@settings(max_examples=200)
@given(st.sampled_from(list(LAYOUTS)), st.lists(st.tuples(st.integers(0, 9), st.integers(0, 5), JUNK), max_size=3))
def test_a_damaged_table_gives_rates_or_messages(layout, damage):
    name, text = LAYOUTS[layout]
    rows = [[*row, *[None] * 6] for row in [*csv.reader(io.StringIO(text)), *[[]] * 10][:10]]
    for row, column, cell in damage:
        rows[row][column] = cell
    try:
        table = find(PastedTables(Grid("T", [["Table: Mine"], *rows])), name, "male")
    except InputError as error:
        assert all(problem.location.cell and problem.remedy for problem in error.problems[:100])
    else:
        assert table is None or ((table.rates >= 0) & (table.rates <= 1)).all()
