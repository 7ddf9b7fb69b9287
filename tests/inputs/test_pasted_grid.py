from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpension import InputError
from xlpension.inputs.cells import Grid
from xlpension.inputs.layouts.pasted_grid import read_pasted_grids

HEADER = ["Age", "0-4", "5-9", "10 & up"]
CELLS = {
    ("under 30", "0-4"): (12, 31_000),
    ("30-39", "0-4"): (1200, 42_000),
    ("30-39", "5-9"): (7, 45_421),
    ("30-39", "10+"): (2, 51_000),
}
# fmt: off
LAYOUTS = {
    "pay under each count": [
        ["Table 12: members by age and service"], [], [None, "Years of service"], [*HEADER, "Total"],
        ["Under 30", 12, "-", "-", 12], [None, 31_000, "-", "-", 31_000],
        ["30-39", 1200, 7, 2, 1209], [None, 42_000, 45_421, 51_000, 42_035],
        ["Total", 1212, 7, 2, 1221], [None, 41_891, 45_421, 51_000, 41_926], ["Source: the 2024 report"]],
    "text from a PDF": [
        HEADER, ["Under 30", "12", "–", ""], ["Avg. Pay", "$31,000", "$ -"], ["30-39", "1,200", "7", "2"],
        ["Avg. Pay", "$42,000", "$45,421", "$51,000"], ["All ages", "1,212", "7", "2"]],
    "remarks beside it": [
        [*HEADER, "Remarks"], ["Under 30", 12, None, None, "new hires"], [None, 31_000],
        ["30-39", 1200, 7, 2], [None, 42_000, 45_421, 51_000, "see page 4"]],
    "European text": [HEADER, ["< 30", "12"], [None, "€ 31.000"], ["30-39", "1.200", "7", "2"],
                      [None, "42.000", "45.421", "51.000"]],
    "three lines each": [
        ["Age", None, *HEADER[1:]], ["Under 30", "Number", 12], [None, "Total pay", 372_000],
        [None, "Average pay", 31_000],
        ["30-39", "Number", 1200, 7, 2], [None, "Total pay", 50_400_000, 317_947, 102_000],
        [None, "Average pay", 42_000, 45_421, 51_000]],
    "pay above each count": [
        ["Age", None, *HEADER[1:]], ["Under 30", "Average pay", 31_000], [None, "Number", 12],
        ["30-39", "Average pay", 42_000, 45_421, 51_000], [None, "Number", 1200, 7, 2]],
    "two grids": [["Count"], HEADER, ["Under 30", 12], ["30-39", 1200, 7, 2], [], ["Average pay"], HEADER,
                  ["Under 30", 31_000], ["30-39", 42_000, 45_421, 51_000]],
    "side by side": [
        ["Age", "0-4", None, "5-9", None, "10+", None, "Total"], [None, *["Count", "Pay"] * 4],
        ["Under 30", 12, 31_000, 0, 0, None, None, 12, 31_000],
        ["30-39", 1200, 42_000, 7, 45_421, 2, 51_000, 1209, 42_035]],
    "in one cell": [HEADER, ["Under 30", "12\n$31,000"], ["30-39", "1,200\n$42,000", "7\n$45,421", "2\n$51,000"]],
    "ages across": [["Service", "Under 30", "30-39"], ["0-4", 12, 1200], [None, 31_000, 42_000],
                    [datetime(2024, 5, 9), None, 7], [None, None, 45_421], ["10+", 0, 2], [None, 0, 51_000]],
    "a date": [["Age", "0-4", datetime(2024, 9, 5), "10+"], ["Under 30", 12], [None, 31_000], ["30-39", 1200, 7, 2],
               [None, 42_000, 45_421, 51_000]],
    "a serial number": [["Age", "0-4", 45421.0, "10+"], ["Under 30", 12.0], [None, 31_000.0],
                        ["30-39", 1200.0, 7.0, 2.0], [None, 42_000.0, 45_421.0, 51_000.0]],
}
# fmt: on


def read(rows, notes=None):
    return read_pasted_grids(Grid("Grid", rows), [] if notes is None else notes)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert {(str(cell.age), str(cell.service)): (cell.members, cell.pay) for cell in read(LAYOUTS[layout])} == CELLS


def test_lines_above_a_grid_name_its_members():
    grid = LAYOUTS["two grids"]
    cells = read([["Group: Police", "Sex:", "female"], *grid, ["Group", "Fire"], *grid])
    tags = [{key: tag.text for key, tag in cell.tags.items()} for cell in cells]
    assert tags == [{"group": "Police", "sex": "female"}] * 4 + [{"group": "Fire"}] * 4


def test_a_line_right_under_the_bands_names_its_members_too():
    assert read([HEADER, ["Sex: female"], ["30-39", 1], [None, 5]])[0].tags["sex"].text == "female"


def test_labels_that_say_more_than_is_read_are_noted():
    notes = []
    read([["Active females"], ["Age", 0, 5, 10], ["30-39", 5, 6, 7], [None, 1, 1, 1]], notes)
    assert "A1: a title sets no sex" in str(notes[0]) and "0, 5, 10 are read as single years" in str(notes[1])


def test_a_printed_total_that_differs_is_noted():
    notes = []
    read([HEADER, ["30-39", 5, 6, 7], [None, 1, 1, 1], ["Total", 5, 6, 9]], notes)
    assert [(str(note.location), note.cause) for note in notes] == [
        ("Grid!A4", "the row of totals adds up to 20 members, and the cells to 18. The cells are used.")
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Age", "0-4", "3-9"], ["30-39", 1, 2], [None, 5, 5]], "C1: The service band 3-9 overlaps 0-4"),
        ([HEADER, ["30-39", 1], [None, 5], ["35-44", 1], [None, 5]], "A4: The age band 35-44 overlaps"),
        ([HEADER, ["30-39", 1, 2], [None, 5, "*"]], "C3: Pay: '.' is not a number"),
        ([HEADER, ["30-39", 1, 2], [None, 5]], "C2: These members have no pay"),
        ([HEADER, ["30-39", 1], [None, 5, 5]], "C2: There is pay here but no count"),
        ([HEADER, ["30-39", -1], [None, 5]], "B2: The count is -1"),
        ([HEADER, ["30-39", 1, 2]], "B1: The grid lacks counts or pay"),
        ([HEADER, ["3O-39", 1], [None, 5]], "A2: '3O-39' is not a band"),
        ([[*HEADER, "Unknown"], ["30-39", 1, 0, 0, 2], [None, 5]], "E1: 'Unknown' is not a band"),
        ([["Age", "O-4", "5-9", "10+"], ["30-39", 1, 1, 1], [None, 5, 5, 5]], "B1"),
        ([HEADER, ["30-39", 1, 1, 1, 4], [None, 5, 5, 5, 5]], "E1: The column has figures but no band"),
        ([HEADER, ["30-39", 1], [None, 5], [None, 3], [None, 6]], "A4: "),
        ([HEADER, ["30-39", 1], [None, 5], ["Tier: 2"], ["40-49", 1], [None, 5], HEADER], "A4: No grid starts"),
        ([HEADER, ["30-39", 1], [None, 5], ["Sex: male"]], "A4: No grid starts"),
        ([["Sex: male"], HEADER, ["30-39", 1], ["Sex: female"], HEADER, ["30-39", 2]], "A4: .* read as the pay"),
        ([HEADER, ["30-39", 1], HEADER, ["30-39", 5], ["40-49", 6]], "B5: There is pay here but no count"),
        ([["Members"], [1, "x"]], "A1: No row of bands"),
    ],
)
def test_faults_name_their_cell(rows, message):
    with pytest.raises(InputError, match=f"Grid!{message}"):
        read(rows)


JUNK = st.sampled_from(
    [None, "", "-", "Total", "Group: A", "Sex", "5-9", "30-39", "65+", "#N/A", True, datetime(2024, 5, 9), "1\n2"]
)
ANY_CELL = JUNK | st.integers(-5, 60_000) | st.floats() | st.text(max_size=6)


def cells_or_problems(rows):
    try:
        cells = read(rows)
    except InputError as error:
        assert all(problem.location.cell and problem.remedy for problem in error.problems)
    else:
        assert all(cell.members > 0 and cell.pay > 0 for cell in cells)


@given(st.lists(st.lists(ANY_CELL, max_size=6), max_size=7))
def test_any_grid_gives_cells_or_messages(rows):
    cells_or_problems(rows)


@given(st.sampled_from(list(LAYOUTS)), st.lists(st.tuples(st.integers(0, 12), st.integers(0, 8), ANY_CELL), max_size=3))
def test_a_damaged_grid_gives_cells_or_messages(layout, damage):
    rows = [[*row, *[None] * 9] for row in [*LAYOUTS[layout], *[[]] * 13]]
    for row, column, cell in damage:
        rows[row][column] = cell
    cells_or_problems(rows)
