"""Pensions that end, that are guaranteed for some years, or that first fill an account, from those for life."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.valuation.lives import AGES, COHORTS, Life, Stream
from xlpension.valuation.rules import SPAN

CERTAIN = Life(np.ones((COHORTS.size, 1)) * (AGES < SPAN - 1))


def from_age(streams: Iterable[Stream], cohort: Integers, age: Integers) -> Iterator[Stream]:
    """What annuities pay from this age on. They keep following the COLA from their own start."""
    for stream in streams:
        form, first = stream.form, np.clip(age, stream.start_age, SPAN - 1)
        assert form.life
        years, left = first - stream.start_age, stream.times(form.life.survives(cohort, stream.start_age, first))
        left = left._replace(start_age=first, rises_from=stream.first_rising_age)
        if form.simple:
            yield from (left, left.times(form.growth * years)._replace(form=form.level()))
        else:
            yield left.times((1 + form.growth) ** years) if form.growth else left


def until_age(streams: Sequence[Stream], cohort: Integers, age: Integers) -> list[Stream]:
    return [*streams, *weightless(stream.times(-1.0) for stream in from_age(streams, cohort, age))]


def weightless(streams: Iterable[Stream]) -> list[Stream]:
    """Later phases of a pension, which must not count again among those that switch to a COLA together."""
    return [stream._replace(sign=0.0) for stream in streams]


def paid_at(streams: Iterable[Stream], cohort: Integers, age: Integers) -> Floats:
    """What annuities are expected to pay in the year from this age."""
    total = np.zeros(np.broadcast(cohort, age).shape)
    for stream in from_age(streams, cohort, age):
        assert stream.form.life
        share = stream.form.paid_share(stream.form.life.survival[cohort, stream.start_age])
        total += stream.amount * share * (stream.start_age == age)
    return total
