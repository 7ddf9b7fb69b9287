"""What a member gets on leaving, where the tier's benefits are formulas."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from xlpension.base.arrays import Flags, Floats, Integers
from xlpension.valuation.benefits.careers import Careers, Shares, ratio
from xlpension.valuation.benefits.forms import CERTAIN, from_age, paid_at, until_age, weightless
from xlpension.valuation.benefits.formula_values import knowing
from xlpension.valuation.formulas.arithmetic import Amount, lesser, minus, times, where
from xlpension.valuation.formulas.benefit import Benefit
from xlpension.valuation.formulas.formula import Formula, Known
from xlpension.valuation.lives import (
    CASH,
    Couple,
    Deferral,
    Lives,
    Prices,
    Stream,
    cash_stream,
    death_benefit_stream,
    pension_streams,
    survivor_streams,
)
from xlpension.valuation.rules import LAST_AGE, NO_COLA, SPAN, Cola

Colas = Sequence[tuple[Cola, Floats | float]]
_LEVEL: Colas = [(NO_COLA, 1.0)]
_ROUNDING, _OUTWEIGHING = 1e-11, 2.0**60


class _Award(NamedTuple):
    row: Benefit
    streams: list[Stream]
    paid: Floats  # the share of those who leave that get something
    couple: Couple
    when: Deferral


class FormulaBenefits:
    def __init__(self, careers: Careers, lives: Lives, prices: Prices, colas: Colas) -> None:
        self._careers, self._tier, self._values = careers, careers.tier, careers.by_formula
        self._lives, self._prices, self._colas = lives, prices, colas

    def streams(self, cause: str, shares: Shares) -> Iterator[Stream]:
        """Per member who leaves."""
        if cause == "death" and (duty := self._values.formulas.duty_shares.get("death")):
            for kind, share in (("death", 1 - duty), ("duty_death", duty)):
                yield from (stream.times(share) for stream in self._of_rows(kind, cause, shares))
        else:
            yield from self._of_rows("retirement" if cause == "drop" else cause, cause, shares)

    def _of_rows(self, kind: str, cause: str, shares: Shares) -> Iterator[Stream]:
        rows = self._values.formulas.by_cause[kind]
        if kind == "retirement" and rows:
            self._values.require_a_benefit(rows, cause)
        awards = [self._award(row, cause, shares) for row in rows]
        uncovered: Any = 1.0  # the lump sum at a pensioner's death comes once
        for award, taken in zip(awards, self._taken(awards), strict=True):
            yield from award.streams if taken is None else (stream.times(taken) for stream in award.streams)
            if self._tier.death_lump_sum and award.row.is_for_life and award.row.paid_to == "member":
                covered = np.minimum(award.paid if taken is None else award.paid * taken, uncovered)
                uncovered, unit = uncovered - covered, death_benefit_stream(award.couple.member, award.when)
                yield unit.times(self._tier.death_lump_sum * covered * shares.of_others)

    def _taken(self, awards: Sequence[_Award]) -> list[Flags | None]:
        """Where each is chosen. The first option wins a tie."""
        worth = {award.row.option: np.zeros(self._careers.year.shape) for award in awards if award.row.option}
        if len(worth) < 2:
            return [None] * len(awards)
        for award in (award for award in awards if award.row.option):
            for stream in award.streams:
                worth[award.row.option] += self._prices.value(stream, self._careers.cohort)
        best = np.argmax([*worth.values()], axis=0)
        return [best == [*worth].index(award.row.option) if award.row.option else None for award in awards]

    def _award(self, row: Benefit, cause: str, shares: Shares) -> _Award:
        careers, couple = self._careers, self._couple(row, cause)
        start, known, applies = self._values.terms_of(row, cause)
        amount = self._values.money(row.amount, known, applies, cause)
        share = self._values.figure(row.share, known, applies, cause, highest=1.0).value if row.share else 1.0
        when = careers.deferral(start)
        if row.growth is not None:
            when = when._replace(indexed=False, growth=row.growth)
        if not (amount.value.any() or row.survivor):
            return _Award(row, [], amount.value, couple, when)
        counted = self._counted(row.amount, known, amount, shares) * share
        if row.form == "lump_sum":
            streams = self._priced([self._lump_sum(couple, when)], amount, counted)
            return _Award(row, streams, share * (amount.value > 0), couple, when)
        years = self._values.whole(row.years, known, applies, cause, lowest=-np.inf) if row.years else 0
        end = start + np.clip(years, 0, SPAN)
        streams = []
        for part, colas in self._by_cola(row, amount):
            for cola, weight in colas:
                unit = self._in_form(row, couple, cola, when, end)
                unit = self._through_drop(unit, cola) if cause == "drop" else unit
                if row.form == "joint" and not row.survivor:
                    unit += survivor_streams(couple, cola, when, self._tier.survivor_share)
                streams += self._priced(unit, part, counted * weight)
        if row.survivor:
            true_amount = times(amount, Amount(self._tier.wage_level))
            known = knowing(known, amount=true_amount)
            left = self._values.money(row.survivor, known, applies, cause)
            # What rests on the member's pension is split between past and future service as that is.
            if "amount" not in row.survivor.names:
                counted = self._counted(row.survivor, known, left, shares) * share
            for part, colas in self._by_cola(row, left):
                for cola, weight in colas:
                    streams += self._priced(list(survivor_streams(couple, cola, when, 1.0)), part, counted * weight)
        return _Award(row, streams, share * (amount.value > 0), couple, when)

    def _couple(self, row: Benefit, cause: str) -> Couple:
        if row.paid_to == "member":
            return self._lives.disabled if cause.endswith("disability") else self._lives.retired
        life = self._lives.retired.spouse if row.paid_to == "spouse" else CERTAIN
        return Couple(life, life, life)

    def _counted(self, formula: Formula, known: Known, amount: Amount, shares: Shares) -> Floats | float:
        """The share of a benefit that this part of the service earns.

        The multiple of the accrued pension in it is split as that is, and likewise what rests on the account. The rest,
        such as the top-up to a minimum, is split as the old pension is.
        """
        if not any(np.ndim(share) for share in shares):
            return 1.0
        of_account = np.clip(ratio(amount.parts.get("account", 0.0) + 0 * amount.value, amount.value), 0.0, 1.0)
        of_pension: Any = 0.0
        if names := formula.names & {"accrued_pension", "balance"}:
            huge = {name: Amount(known(name).value * _OUTWEIGHING) for name in names}
            alone = np.nan_to_num(formula.evaluate(knowing(known, **huge)).value) / _OUTWEIGHING
            # A maximum would hold that huge pension down even where it does not bind the true one.
            traced = {name: Amount.of("pension", known(name).value) for name in names}
            alone = np.fmax(alone, formula.evaluate(knowing(known, **traced)).parts.get("pension", 0.0))
            of_pension = np.clip(ratio(alone / self._tier.wage_level, amount.value), 0.0, 1 - of_account)
        rest = 1 - of_pension - of_account
        return of_pension * shares.of_pension + of_account * shares.of_account + rest * shares.of_others

    def _by_cola(self, row: Benefit, amount: Amount) -> list[tuple[Amount, Colas]]:
        if not row.has_cola:
            return [(amount, _LEVEL)]
        if np.isinf(limit := self._tier.cola_on_first / self._tier.wage_level):
            return [(amount, self._colas)]
        raised = lesser(amount, Amount(limit))
        return [(raised, self._colas), (minus(amount, raised), _LEVEL)]

    def _lump_sum(self, couple: Couple, when: Deferral) -> Stream:
        unit = cash_stream(np.ones(1), when.starts, self._prices.discount)
        if when.starts is when.awarded:
            return unit
        grown = (1 + when.growth) ** (when.starts - when.awarded)
        return unit.times(grown * couple.member.survives(when.cohort, when.awarded, when.starts))

    def _in_form(self, row: Benefit, couple: Couple, cola: Cola, when: Deferral, end: Integers) -> list[Stream]:
        """A pension of 1, without its survivor's part."""
        for_life = list(pension_streams(couple, cola, when, 0.0))
        if row.form == "temporary":
            return until_age(for_life, when.cohort, end)
        if row.form != "certain":
            return for_life
        reaches = couple.member.survives(when.cohort, when.awarded, when.starts)
        certain = [each.times(reaches) for each in pension_streams(couple._replace(member=CERTAIN), cola, when, 0.0)]
        return [*until_age(certain, when.cohort, end), *weightless(from_age(for_life, when.cohort, end))]

    def _through_drop(self, unit: list[Stream], cola: Cola) -> list[Stream]:
        """The first years' payments go to an account, which is paid out at their end."""
        careers, drop = self._careers, self._tier.drop
        end = np.minimum(careers.ages + drop.years, LAST_AGE + 1)
        credited = [
            drop.share
            * paid_at(unit, careers.cohort, careers.ages + year)
            * (1 + drop.interest) ** (drop.years - year - 0.5)
            for year in range(drop.years)
        ]
        if cola.rule is None or not cola._replace(simple=False).is_plain:
            account = [cash_stream(np.sum(credited, axis=0), end, self._prices.discount)]
        else:  # each year's payment has had the COLA until that year
            form = CASH._replace(cola=cola)
            account = [
                cash_stream(each, end, self._prices.discount)._replace(form=form, indexed_until=careers.ages + year)
                for year, each in enumerate(credited)
            ]
        return [*from_age(unit, careers.cohort, end), *account]

    def _priced(self, unit: Sequence[Stream], amount: Amount, counted: Floats | float) -> list[Stream]:
        """Streams of 1 times an amount, with what that rests on. A career average must have its sources apart."""
        if not self._tier.career_average:
            sources = {source: ratio(part, amount.value) for source, part in amount.parts.items()}
            return [stream.times(amount.value * counted)._replace(rests_on=sources) for stream in unit]
        money = amount.value - sum(amount.parts.values())
        money = where(np.abs(money) > _ROUNDING * amount.value, Amount(money), Amount(0.0)).value
        return [
            stream.times(part * counted)._replace(
                rests_on={source: 1.0} if source else {},
                on_pay=source in ("pay", "final_pay"),
                sign=stream.sign * np.sign(part),
            )
            for source, part in {**amount.parts, "": money}.items()
            if part.any()
            for stream in unit
        ]
