"""What a member gets on leaving, for all his service or, after a reform, for the past and the future apart."""

import math
from dataclasses import replace

from tests.support.plain_plan.careers import Career
from tests.support.plain_plan.path import Known, Prices
from tests.support.plain_plan.payments import Cash, Cola, DeathBenefit, Pension, payments
from tests.support.plain_plan.plan import VALUATION_DATE


class Service:
    """All of a member's service, under one set of rules."""

    as_it_was = None  # the same service without the reform, where that moves what it pays

    def __init__(self, career):
        self.career, self.rules, self.plan, self.now = career, career.rules, career.plan, career.now
        self._choice_prices = Prices(0, Prices.of_valuation(self.plan, 0).rate)

    def pension(self, service, k):
        """What this part of the first years of `service` gives on leaving at k."""
        return self.career.pension(service, k)

    def years(self, service):
        return service

    def share(self, k):
        """Of the benefits that are no multiple of the pension."""
        return 1.0

    def account(self, k):
        return self.career.account[k] * self.share(k)

    def colas(self, k):
        """The parts of the pension, each with its COLA."""
        return [(1.0, Cola.of(self.rules)._replace(part=_with_cola(self.career, 0, k)))]

    def awards(self, cause, k):
        """Amounts and their forms, for each member who leaves."""
        career, rules = self.career, self.rules
        age, pension = career.entry_age + k, self.pension(k, k)
        if cause == "retirement":
            return self._for_life(pension * career.factor(age, k), k, age, "retired")
        if cause == "death":
            return self._on_death(k)
        if cause == "disability" and k >= rules.disability_service:
            top_up = max(rules.disability_minimum * career.average_pay(k) - career.pension(k, k), 0.0)
            return self._for_life(pension + top_up * self.share(k), k, age, "disabled")
        refund = self._cash(self.account(k), k) if rules.refunds else []
        if k < rules.vesting_service:
            return refund
        start_age = next(later for later in range(age, 200) if career.factor(later, k) == 1)
        if refund and self._worth(refund) > self._worth(self._pensions(pension, k, start_age, "retired")):
            return refund
        return self._for_life(pension, k, start_age, "retired")

    def _on_death(self, k):
        career, rules, age = self.career, self.rules, self.career.entry_age + k
        of_pay = rules.death_pay_multiple * career.capped_pay[k - 1]
        if of_pay > rules.death_account_multiple * career.account[k]:
            lump_sum = self._cash(of_pay * self.share(k), k)
        else:
            lump_sum = self._cash(rules.death_account_multiple * self.account(k), k)
        needed = rules.death_pension_service
        kept = career.factor(age, k) if needed is None else k >= needed
        spouse = self._pensions(rules.death_pension_share * kept * self.pension(k, k), k, age, "spouse")
        return spouse if spouse and self._worth(spouse) >= self._worth(lump_sum) else lump_sum

    def _pensions(self, amount, k, start_age, status):
        rules, when = self.rules, (self.career.entry_year + k, self.career.entry_age + k, start_age, status)
        terms = rules.cola_in_deferral, rules.survivor_share, rules.survivor_cover_in_deferral
        return [(amount * part, Pension(*when, cola, *terms)) for part, cola in self.colas(k)] if amount else []

    def _for_life(self, amount, k, start_age, status):
        awards, lump_sum = self._pensions(amount, k, start_age, status), self.rules.death_lump_sum * self.share(k)
        if lump_sum and (amount or self.career.pension(k, k)):
            when = self.career.entry_year + k, self.career.entry_age + k, start_age
            awards.append((lump_sum, DeathBenefit(*when, status)))
        return awards

    def _cash(self, amount, k):
        """It is due at the start of the year, and paid in its middle with interest."""
        return [(amount / self._choice_prices.of_year(0), Cash(self.career.entry_year + k))] if amount else []

    def _worth(self, awards):
        prices = self._choice_prices
        return sum(amount * prices.value(payments(form, self.plan, Known()), form.year) for amount, form in awards)


class PastService(Service):
    """It keeps the old rules and rates. Its refund and a prorated COLA rest on the whole career, `future` included."""

    def __init__(self, career, future=None):
        super().__init__(career)
        self._future = future

    def pension(self, service, k):
        return self.career.pension(min(service, self.now), k)

    def years(self, service):
        return min(service, self.now)

    def share(self, k):
        whole = self.career.pension(k, k)
        return self.pension(k, k) / whole if whole else 1.0

    def account(self, k):
        if not self.career.frozen and (self.rules.member_rate or not self.career.old.member_rate):
            return super().account(k)
        so_far = min(k, self.now)
        return self.career.account[so_far] * (1 + self.rules.credited_interest) ** (k - so_far)

    def colas(self, k):
        return (self._future and _colas_after_reform(self.career, self._future, k)) or super().colas(k)


class FutureService(Service):
    def __init__(self, career, past):
        super().__init__(career)
        self._past = past

    def pension(self, service, k):
        career = self.career
        if service <= self.now:
            return 0.0
        if career.career_average:
            return career.pension(service, k) - career.pension(self.now, k)
        room = max((self.rules.pension_cap or math.inf) - self._past.career.formula_share(self.now), 0.0)
        return min(self.rules.accrual_rate * (service - self.now), room) * career.average_pay(k)

    def years(self, service):
        return service - self._past.years(service)

    def share(self, k):
        return 1 - self._past.share(k)

    def account(self, k):
        return self.career.account[k] - self._past.account(k)

    def colas(self, k):
        return _colas_after_reform(self._past.career, self.career, k) or super().colas(k)


def services(plan, member, known):
    """The parts of a member's service. The last one's rates say how long he works."""
    old, new, reach = plan.old_rules(member.tier), plan.new_rules(member.tier), plan.reform_applies_to
    if member.joins is not None or reach == "all_service":
        return [Service(Career(plan, member, new, known))]
    if not plan.changes or reach == "new_entrants":
        return [Service(Career(plan, member, old, known))]
    future, frozen = Career(plan, member, new, known), reach == "future_service_and_pay"
    if plan.changes.keys() == {"member_rate"} and not frozen:  # the pension stays whole
        whole = Service(future)
        whole.as_it_was = Service(Career(plan, member, old, known))
        return [whole]
    past = PastService(Career(plan, member, replace(old, member_rate=new.member_rate), known, frozen), future)
    if not frozen and (old.member_rate != new.member_rate or old.cola_service_before or new.cola_service_before):
        past.as_it_was = PastService(Career(plan, member, old, known))
    return [past, FutureService(future, past)]


def former_awards(plan, former):
    """For each pensioner or deferred member of today."""
    old = plan.old_rules(former.tier)
    old = old if former.cola is None else replace(old, cola="fixed", cola_rate=former.cola)
    rules = replace(old, **plan.changes) if plan.reform_applies_to == "all_service" else old
    cola, before = Cola.of(rules), Cola.of(old)
    rises = max(former.age - former.start_age - before.level_years(former.start_age), 0)
    first = 1.0 if before.compounds else 1 / (1 + rises * before.assumed(plan.before.inflation))
    when = 0, former.age, former.start_age, "retired"
    terms = rules.cola_in_deferral, old.survivor_share, old.survivor_cover_in_deferral, first
    return [(former.average_pension, Pension(*when, cola, *terms)), (old.death_lump_sum, DeathBenefit(*when))]


def _with_cola(career, first, last, of=None):
    """The service from `first` to `last` that earns a COLA, as a share `of` all service."""
    until = career.rules.cola_service_before
    if until is not None:
        last, of = min(last, (until - VALUATION_DATE).days / 365.25 - career.entry_year), of or last
    return max(last - first, 0) / (of or last) if of or last else 0.0


def _colas_after_reform(old, new, k):
    """A prorated COLA rests on all service, so both parts of the pension share it."""
    if not (old.rules.cola_service_before or new.rules.cola_service_before) or not k:
        return None
    past, future = _with_cola(old, 0, min(old.now, k), k), _with_cola(new, old.now, k, k)
    if not past + future:
        return [(1.0, Cola())]
    colas = (past, Cola.of(old.rules)), (future, Cola.of(new.rules))
    return [(part / (past + future), cola._replace(part=past + future)) for part, cola in colas if part]
