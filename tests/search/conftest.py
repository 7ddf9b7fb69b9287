import pytest

from tests.support.books import Draft
from xlpension import catalog
from xlpension.base.folders import user_folder


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Journals of sweeps go to the test's folder; compiled code stays where it is."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(user_folder() / "compiled"))
    monkeypatch.setenv("XLPENSION_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def plan(tmp_path_factory):
    """The US state plan on few paths, with a reform and no search sheets."""
    reforms = catalog.workbook("policy-search").reforms
    return Draft(reforms=reforms, paths=300, years=60).save(tmp_path_factory.mktemp("search") / "plan.xlsx")
