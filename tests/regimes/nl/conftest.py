import pytest

from benchmarks.dnb_sets import blocks, write_csv


@pytest.fixture(scope="module", autouse=True)
def scenario_cache(tmp_path_factory):
    """Parsed sets stay out of the user's own folder."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("home")
        patch.setattr("xlpension.inputs.outside.dnb.cache.user_folder", lambda: folder)
        yield


@pytest.fixture(scope="session")
def dnb_sets(tmp_path_factory):
    """An invented P set and its Q set."""
    folder = tmp_path_factory.mktemp("sets")
    return tuple(write_csv(folder / f"{name}.csv", blocks(256, name == "q")) for name in "pq")
