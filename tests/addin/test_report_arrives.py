"""A real report keeps its charts and links when it is copied into the user's workbook, and copied again."""

from tests.addin.excel import charts_of
from tests.support.books import Draft
from xlpension.framework.study import Reform


def test_its_charts_and_links_lead_to_the_delivered_sheets(excel, tmp_path):
    draft = Draft(paths=20, years=3, reforms=[Reform("Less", "", {"indexation_share": 0.5})])
    draft.sheets["Summary"] = [["My own"]]
    book = excel.app.open_workbook(draft.save(tmp_path / "plan.xlsx"))
    charts, report = draft.run().sheets[0].all_charts, 'Worksheets("Report")'
    for _ in range(2):
        excel.press("Run")
        excel.wait()
        assert excel.app.evaluate(f"{report}.Hyperlinks(1).SubAddress") == "'Summary (run)'!A1"
        assert excel.app.evaluate(f"{report}.ChartObjects.Count") == len(charts) > 6
        sheet = next(sheet for sheet in book.sheets_ if sheet.name == "Report")
        assert {series.sheet.name for chart in charts_of(sheet) for series in chart.series} == {"Report"}
