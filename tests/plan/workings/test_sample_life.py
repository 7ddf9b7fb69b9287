"""A sample life's formulas give the liability of the engine, of the plain model and of a spreadsheet program."""

import subprocess
from datetime import date

import openpyxl
import pytest

import xlpension
from tests.support.combinations.agreement import ALLOWED, PRORATION
from tests.support.combinations.cases import Case
from tests.support.combinations.provisions import PROVISIONS
from tests.support.outside import program
from tests.support.own_plans import CAREER_AVERAGE, VARIED, OwnPlan
from tests.support.plain_plan.projection import Books
from xlpension import CheckFailed, InputError
from xlpension.catalog.sample_life import sample_life_of
from xlpension.cli import main
from xlpension.plan.workings import annuity_page
from xlpension.plan.workings.member import Who

RESULTS = ["pvb", "accrued_liability", "normal_cost"]
RULES = {key: value for key, value in VARIED.items() if key not in ("actives", "pensioners", "inactives")}
CENSUS = [
    {"id": "A1", "status": "active", "age": 47, "service": 12, "pay": 58_000},
    {"id": "7", "status": "active", "age": 61, "service": 30, "pay": 90_000, "sex": "female"},
    {"id": "R", "status": "retired", "age": 72, "pension": 20_000, "sex": "male", "cola": 0.01},
    {"id": "D", "status": "deferred", "age": 50, "account": 30_000},
    {"id": "X", "status": "refund_due", "age": 33, "account": 4000},
]


def figures(life):
    return life.tables["sample_life"].set_index("measure")["value"]


def life_of(draft, **who):
    return sample_life_of(draft.inputs(), Who(**who))


def recalculated(files, folder):
    """Saved by openpyxl, a formula has no value, so LibreOffice must work out every one."""
    office = [program("soffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    subprocess.run(
        [*office, "--convert-to", "xlsx", "--outdir", folder / "out", *files], check=True, capture_output=True
    )
    return [openpyxl.load_workbook(folder / "out" / file.name, data_only=True) for file in files]


def named(workbook, name):
    ((sheet, cell),) = workbook.defined_names[name].destinations
    return workbook[sheet][cell].value


def test_the_members_of_a_census_add_up_to_the_calibrated_valuation():
    official = [{"actives": 1000, "normal_cost_rate": 0.15, "pensioners": 250}]
    groups = [{"group": "All staff", "pension_total": 21_000}]
    groups += [{"group": name, "part_of": "All staff", "share": share} for name, share in (("A", 0.3), ("B", 0.7))]
    draft = OwnPlan(census=CENSUS, official_results=official, groups=groups, money_unit="thousands", **RULES)
    inputs = draft.inputs()
    lives = [figures(sample_life_of(inputs, Who(row["id"])))[RESULTS] for row in CENSUS]
    assert list(sum(lives) / 1000) == pytest.approx([draft.valuation().total[key] for key in RESULTS], rel=1e-9)


@pytest.mark.parametrize(
    ("seed", "provision"),
    [
        (2, None),
        (3, "many benefits"),
        (7, "a DROP"),
        (14, "a reform to a cash balance"),
        (20, "a later account plan"),
    ],
)
def test_any_provisions_and_reform_give_the_plain_models_figures(seed, provision):
    case = Case.of(seed, PROVISIONS.get(provision))
    member, plan = case.values["members"][seed % 3], case.plans()["Reform"]
    life = life_of(case.workbook({"Reform": case.reform}), age=member.age, service=member.service, plan="Reform")
    books = Books(plan)
    plain, others = books.valuation(None, [member._replace(count=1)]), books.valuation(None, [])
    expected = [plain[key] - others[key] for key in ("pvb", "liability", "normal_cost")]
    tolerance = ALLOWED[PRORATION if "cola_service_before" in {**case.values, **case.reform} else "none"]
    assert list(figures(life)[RESULTS]) == pytest.approx(expected, abs=tolerance * expected[0])


def test_libreoffice_recalculates_every_cell_and_follows_another_rate(tmp_path):
    one = RULES | {"actives": [{"age": 52, "service": 9, "count": 4, "average_pay": 62_000}], "choice_rate": 0.07}
    career = one | {key: CAREER_AVERAGE[key] for key in CAREER_AVERAGE if key not in VARIED} | {"cola_compounds": False}
    career |= {"official_results": [{"actives": 2e5, "normal_cost_rate": 0.1}], "male_share": 1}
    hybrid = one | {"male_share": 0, "employer_dc_rate": 0.03, "drop_years": 3, "drop_entry": [{"rate": 0.2}]}
    drafts, files, saved = [OwnPlan(**one), OwnPlan(**career), OwnPlan(**hybrid)], [], []
    for number, draft in enumerate(drafts):
        files.append(life_of(draft, age=52, service=9).save(tmp_path / f"{number}.xlsx"))
        saved.append(openpyxl.load_workbook(files[-1], data_only=True))
        workbook = openpyxl.load_workbook(files[-1])
        if number == 2:
            next(row for row in workbook["Sample life"] if row[0].value == "Discount rate")[1].value = 0.05
        workbook.save(files[-1])
    workbooks = recalculated(files, tmp_path)
    for draft, workbook, rate in zip(drafts, workbooks, (None, None, 0.05), strict=True):
        total = draft.valuation(discount=rate).total
        assert [4 * named(workbook, key) for key in RESULTS] == pytest.approx([total[key] for key in RESULTS], rel=1e-9)
    for before, after in zip(saved[:2], workbooks, strict=False):
        for sheet in before:
            pairs = [(cell.value, after[sheet.title][cell.coordinate].value) for row in sheet for cell in row]
            cached, computed = zip(*(pair for pair in pairs if isinstance(pair[0], float)), strict=True)
            assert computed == pytest.approx(cached, rel=1e-9, abs=1e-8)


def test_a_defined_contribution_member_has_no_value_beyond_the_contributions():
    rules = {
        "formula": "defined_contribution",
        "employer_dc_rate": 0.05,
        "member_rate": 0.04,
        "mortality": RULES["mortality"],
    }
    draft = OwnPlan(actives=[{"age": 40, "service": 5, "count": 1, "average_pay": 50_000}], **rules)
    life = figures(life_of(draft, age=40, service=5))
    assert list(life[RESULTS]) == pytest.approx([0.09 * life["pv_future_pay"], 0, 0.09 * life["payroll"]])
    assert list(draft.valued().tables["valuation_by_tier"].loc[0, RESULTS]) == pytest.approx(
        list(life[RESULTS]), abs=1e-6
    )


def test_workings_that_miss_the_engines_figure_are_withheld(monkeypatch):
    factor = annuity_page.AnnuityPage.factor
    monkeypatch.setattr(annuity_page.AnnuityPage, "factor", lambda *given: factor(*given) * 1.000001)
    with pytest.raises(CheckFailed, match="accrued liability"):
        life_of(OwnPlan(**VARIED), age=45, service=16)


def test_a_member_who_is_not_in_the_plan_gets_the_tier_of_his_hire_date():
    tiers = [{"tier": "Old", "hired_until": date(2014, 12, 31)}, {"tier": "New", "hired_from": date(2015, 1, 1)}]
    plan = RULES | {"tiers": [tiers[0], tiers[1] | {"accrual_rate": 0.01}]}
    life = life_of(OwnPlan(actives=VARIED["actives"], **plan), age=44.4, service=7.5, sex="Female")
    assert life.warnings[0].startswith("Age 44, service 8: Members are valued at whole ages")
    assert "the pay is that of age 45 with service 16" in life.warnings[1]
    real = OwnPlan(actives=[{"age": 44, "service": 8, "count": 1, "average_pay": 62_000, "sex": "female"}], **plan)
    assert figures(life)["accrued_liability"] == pytest.approx(real.valuation().total["accrued_liability"])
    doubled = life_of(real, age=44, service=8, pay=124_000, tier="old", sex="female")
    assert figures(doubled)["pv_future_pay"] == pytest.approx(2 * figures(life)["pv_future_pay"])
    assert figures(doubled)["pvb_retirement"] > 3.9 * figures(life)["pvb_retirement"]


@pytest.mark.parametrize(
    ("who", "expected"),
    [
        ({}, "No member is chosen"),
        ({"member": "8"}, "No row of the sheet Census"),
        ({"member": "7", "age": 61}, "The census gives this"),
        ({"age": float("nan"), "service": 3}, "not the age of an active member"),
        ({"age": 30, "service": 20}, "from 0 to 16"),
        ({"age": 30, "service": 2, "pay": -1}, "not a year's pay"),
        ({"age": 30, "service": 2, "tier": "Gold"}, "There is no tier"),
        ({"member": "7", "plan": "Bse"}, "The closest is 'Base'"),
    ],
)
def test_a_faulty_choice_is_refused(who, expected):
    with pytest.raises(InputError, match=expected):
        life_of(OwnPlan(census=CENSUS, **RULES), **who)


def test_the_command_and_the_function(tmp_path, capsys):
    file = OwnPlan(census=CENSUS, **RULES).save(tmp_path / "plan.xlsx")
    assert main(["sample-life", str(file), "--member", "7", "--set", "discount_rate=6%"]) == 0
    written = openpyxl.load_workbook(tmp_path / "plan-sample-life.xlsx", data_only=True)
    assert written.sheetnames == ["Sample life", "Career", "Benefits", "Annuities"]
    life = xlpension.sample_life(file, 7, discount_rate=0.06)
    assert named(written, "accrued_liability") == pytest.approx(figures(life)["accrued_liability"])
    assert main(["sample-life", str(file), "--member", "7", "--out", str(file)]) == 2
    assert "never written" in capsys.readouterr().err
