"""Values pensioners, deferred members and refunds that are due."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats, Integers
from xlpension.valuation.ledger import Block
from xlpension.valuation.lives import Couple, Deferral, Lives, Prices, Stream, death_benefit_stream, pension_streams
from xlpension.valuation.pieces import Link
from xlpension.valuation.rules import NO_COLA, Cola, Tier


class Pensions(NamedTuple):
    """Pensions that have been awarded. Amounts are totals."""

    age: Integers
    start_age: Integers  # at most `age` for a pension in payment, and otherwise at least that
    members: Floats
    pension: Floats
    survivor_share: Floats
    share_raised: Floats | float = 1.0  # by a simple COLA
    most_with_cola: Floats | float = np.inf  # the rest of the pension is level


def _couple(lives: Lives, status: str) -> Couple:
    couple = lives.disabled if status == "disabled" else lives.retired
    return couple._replace(member=lives.survivor) if status == "survivor" else couple


def _deferral(pensions: Pensions, tier: Tier) -> Deferral:
    starts = np.maximum(pensions.start_age, pensions.age)
    when = Deferral(pensions.age, pensions.age, starts, tier.cola_in_deferral, tier.survivor_cover_in_deferral)
    return when._replace(began=pensions.start_age, share_raised=pensions.share_raised)


def awarded_streams(pensions: Pensions, status: str, cola: Cola, tier: Tier, lives: Lives) -> list[Stream]:
    couple, when = _couple(lives, status), _deferral(pensions, tier)
    raised = np.minimum(pensions.pension, pensions.most_with_cola)
    parts = [(cola, raised), *[(NO_COLA, pensions.pension - raised)] * bool((raised < pensions.pension).any())]
    return [
        stream.times(amount)
        for own, amount in parts
        for stream in pension_streams(couple, own, when, pensions.survivor_share)
    ]


def death_benefit_streams(pensions: Pensions, status: str, tier: Tier, lives: Lives) -> list[Stream]:
    unit = death_benefit_stream(_couple(lives, status).member, _deferral(pensions, tier))
    return [unit.times(tier.death_lump_sum * pensions.members)]


def add_awarded(block: Block, streams: Iterable[Stream], ages: Integers, prices: Prices) -> None:
    for stream in streams:
        block.pvb += float(prices.value(stream, ages).sum())
        block.ledger.add_award(stream, ages, ages, [(Link(NO_COLA), 1.0)])
        block.ledger.add_accrued(stream, ages)
