import pytest

from tests.support.books import Draft


@pytest.fixture(scope="session")
def reproduction():
    """The shipped workbook in full, with the paper's linear return on bonds."""
    return Draft("db-vs-dc").run(threads=2, bond_return="linear")
