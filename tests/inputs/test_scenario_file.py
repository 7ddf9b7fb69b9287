"""Where a file of scenarios starts."""

import pytest

from xlpension import InputError
from xlpension.base.errors import Location
from xlpension.inputs.outside.scenario_file import read_scenario_file


def returns(tmp_path, year, opening):
    lines = [f"{path};{year};0;{opening}\n{path};{year + 1};0,02;0,{path}\n" for path in (1, 2)]
    (tmp_path / "a.csv").write_text("Scenario;Year;Inflation;Equity\n" + "".join(lines))
    return read_scenario_file(tmp_path / "a.csv", Location("here")).returns["Equity"].tolist()


@pytest.mark.parametrize("year", [0, 2024])
@pytest.mark.parametrize("opening", ["", "0", "-"])
def test_the_valuation_date_is_not_taken_for_a_year_without_return(tmp_path, year, opening):
    assert returns(tmp_path, year, opening) == [[0.1, 0.2]]


def test_year_one_is_the_coming_year_whatever_its_return(tmp_path):
    assert returns(tmp_path, 1, "0") == [[0, 0], [0.1, 0.2]]


def test_one_return_for_year_zero_could_be_history(tmp_path):
    with pytest.raises(InputError, match="a.csv!B2: Year 0 has the same returns in every scenario"):
        returns(tmp_path, 0, "0,15")
