import pytest

from tests.support import simple_plan


@pytest.fixture(scope="session")
def us():
    return simple_plan.read()


@pytest.fixture(scope="session")
def dutch():
    return simple_plan.read(simple_plan.DUTCH)
