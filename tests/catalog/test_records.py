"""The types that mypy sees in a study's records are those that its reader gives."""

from datetime import date
from types import NoneType, UnionType
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

from xlpension import catalog
from xlpension.catalog.running import study_named
from xlpension.inputs.assumptions import Assumptions
from xlpension.inputs.schema import Field

TYPES = {"integer": int, "rate": float, "number": float, "money": float, "flag": bool, "date": date}
# The US export refuses a blank before it reads them.
REFUSED_IF_BLANK = {"municipal_bond_rate", "low_default_risk_rate"}


def records(parent=Assumptions):
    for record in parent.__subclasses__():
        yield record
        yield from records(record)


@pytest.fixture(scope="module")
def schemas():
    return [study_named(name).schema for name in catalog.STUDIES]


def test_annotations_match_the_fields(schemas):
    declared = [(record, key) for record in records() for key, each in vars(record).items() if isinstance(each, Field)]
    assert len(declared) > 300
    for record, key in declared:
        field, hint = vars(record)[key], get_type_hints(record)[key]
        kinds = set(get_args(hint)) if isinstance(hint, UnionType) else {str if get_origin(hint) is Literal else hint}
        assert kinds - {NoneType} == {TYPES.get(field.kind, str)}, (record, key)
        assert (NoneType in kinds) == (field.optional and key not in REFUSED_IF_BLANK), (record, key)


def test_every_key_of_a_record_is_in_a_schema(schemas):
    known = {key for schema in schemas for key in schema.fields}
    declared = {key for record in records() for key in vars(record).get("__annotations__", ())}
    assert {key for key in declared if not key.startswith("_")} <= known
