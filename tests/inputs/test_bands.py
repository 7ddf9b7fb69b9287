from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpension.base.errors import Location, Problems
from xlpension.inputs.layouts.bands import HIGHEST, Band, parse_band, separate_bands
from xlpension.inputs.numbers import BadValue

LABELS = {
    (25, 29): ["25-29", "25 to 29", "25 – 29", "25 -29", "Ages 25 through 29", "25-29 years", "25 to <30", "25-29.99",
               "25 t/m 29", "25 tot 30"],
    (None, 24): ["Under 25", "<25", "< 25", "Less than 25", "24 & under", "Up to 24", "≤24", "jonger dan 25"],
    (65, None): ["65+", "65 +", "65 & up", "65 or more", "65 and over", "Over 64", ">=65", "65 Plus", "65 & Over*"],
    (7, 7): ["7", 7, 7.0, 6.6, "7 years"],
    (5, 9): [date(2024, 5, 9), datetime(2025, 9, 5), "9-May", "05-Sep", "2024-05-09", "5/9/2024", 45421, 45421.0],
    (10, 14): [date(2024, 10, 14), date(2014, 10, 1), "Oct-14", "okt-14", "14-Oct", "14/10/2024"],
    (1, 4): [date(2026, 1, 4), date(2026, 4, 1)],
}  # fmt: skip


@pytest.mark.parametrize(("label", "band"), [(label, band) for band, labels in LABELS.items() for label in labels])
def test_labels(label, band):
    assert parse_band(label) == band


@pytest.mark.parametrize(
    "label",
    [
        "",
        "Total",
        "29-25",
        "Under 0",
        "-3",
        200,
        1980,
        True,
        "25-",
        date(1980, 3, 7),
        date(2024, 10, 1),
        date(2020, 1, 1),
    ],
)
def test_what_is_no_band_is_refused(label):
    with pytest.raises(BadValue):
        parse_band(label)


PIECES = st.sampled_from(
    ["5", "25", "130", "999", "4.5", "-", "–", " ", "to", "under", "+", "<", "& up", "oct", "/", "²", "٣"]
)


@given(st.lists(PIECES, max_size=5).map("".join) | st.text(max_size=12) | st.dates() | st.floats() | st.integers())
def test_any_cell_gives_a_band_or_a_message(cell):
    try:
        band = parse_band(cell)
    except BadValue as fault:
        assert fault.cause and fault.remedy
    else:
        assert 0 <= band.span.start < band.span.stop <= HIGHEST + 2


def separated(*labels):
    problems = Problems()
    places = {parse_band(label): Location("Sheet", f"A{row}") for row, label in enumerate(labels, start=1)}
    meant = separate_bands(places, "age", problems)
    problems.raise_if_any()
    return [str(band) for band in meant.values()]


def test_a_shared_end_belongs_to_the_later_band():
    assert separated("Up to 35", "35-40", "40-44", "45-49") == ["under 35", "35-39", "40-44", "45-49"]
    assert separated("0-5", "5-10", "10-15") == ["0-4", "5-9", "10-14"]
    assert separated("0-5", "6-10") == ["0-5", "6-10"]


@pytest.mark.parametrize("labels", [("25-29", "28-34"), ("20-40", "30"), ("60+", "65-69"), ("Under 30", "25-34")])
def test_an_overlap_names_both_cells(labels):
    with pytest.raises(ValueError, match=r"Sheet!A2: The age band .* overlaps .* in A1"):
        separated(*labels)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 8)), max_size=6))
def test_bands_that_are_accepted_share_no_year(pairs):
    problems = Problems()
    meant = separate_bands({Band(low, low + width): Location("Sheet") for low, width in pairs}, "age", problems)
    years = [year for band in meant.values() for year in band.span]
    assert problems or (len(years) == len(set(years)) and all(band.span for band in meant.values()))
