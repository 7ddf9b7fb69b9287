import pytest

from tests.support.books import Draft
from tests.support.outside import shared


@pytest.fixture(scope="module")
def on_data_files():
    """The shipped workbook with the census and the cohort life table in place of the fits to them."""
    census, life_table = shared("data/us/census_2010.csv"), shared("data/us/ssa_cohort_lx.csv")
    return Draft(mortality="table", population_file=str(census), life_table_file=str(life_table))
