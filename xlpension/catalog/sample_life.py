"""Reads a workbook for its sample life."""

from collections.abc import Mapping
from typing import Any

from xlpension.base.errors import Location, refuse
from xlpension.catalog.running import read_book, study_of
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import Book
from xlpension.plan.own_plan import OwnPlan
from xlpension.plan.warnings import plan_warnings
from xlpension.plan.workings.member import Who
from xlpension.plan.workings.sample_life import SampleLife, sample_life


def read_own_plan(book: Book, overrides: Mapping[str, object]) -> Inputs[Any]:
    if study_of(book).schema.study != "own-plan":
        raise refuse(Location(book.name), "This study has no members to follow.", "Use the workbook of an own plan.")
    return read_book(book, overrides)


def sample_life_of(inputs: Inputs[Any], who: Who) -> SampleLife:
    """With the warnings that bear on the valuation."""
    own = OwnPlan.of(inputs)
    return sample_life(own, who, [*plan_warnings(own), *inputs.warnings])
