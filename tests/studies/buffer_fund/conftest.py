import pytest

from tests.support.books import Draft
from xlpension.studies.buffer_fund.model import Model


@pytest.fixture(scope="session")
def model_of():
    """The base plan of a shipped workbook, with overrides."""
    drafts = {name: Draft(name, reforms=[]) for name in ("buffer-policy", "discounting")}

    def build(name="buffer-policy", **overrides):
        inputs = drafts[name].inputs(**overrides)
        return Model(inputs, inputs.base)

    return build
