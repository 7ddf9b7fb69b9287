"""One member's pay, pension, account and chances of leaving. `k` is his whole service, at the start of a year."""

import math
from collections import Counter

from tests.support.plain_plan import experience, formulas
from tests.support.plain_plan.payments import Cola

_PAY_LEAD = {"last_year": 1.0, "valuation_date": 0.5, "next_year": 0.0}
_MOMENT = {"start": 0.0, "middle": 0.5, "end": 1.0}
CAUSES = ("retirement", "termination", "disability", "death", "drop")


def interest_credit(rules, fund_return=None):
    """Without a return, as it is assumed."""
    floor, share = rules.interest_credit, rules.interest_credit_share
    if not share:
        return floor
    return rules.assumed_interest_credit if fund_return is None else floor + share * max(fund_return - floor, 0.0)


class Career:
    """Under one set of rules, with what is `known` of the path. The past is always that of the plan before reform."""

    def __init__(self, plan, member, rules, known, frozen=False, before=None):
        """A `frozen` pension no longer follows pay or wages. The career `before` holds until a later reform."""
        self.frozen, self._before = frozen, before
        self.plan, self.member, self.rules, self.old = plan, member, rules, plan.old_rules(member.tier)
        self.entry_age, self.entry_year = member.age - member.service, (member.joins or 0) - member.service
        self.now, self.later = member.service, rules.retirement_age - self.old.retirement_age
        self.last = max(plan.last_retirement_age + max(self.later, 0) - self.entry_age, self.now)
        self.at_reform = self.now + max(plan.reform_year - (member.joins or 0), 0)
        if before and before.last < self.at_reform:
            self.last = before.last
        self.career_average = rules.formula in ("career_average", "cash_balance")
        self.accrual_rate = {"cash_balance": rules.pay_credit, "defined_contribution": 0.0}.get(
            rules.formula, rules.accrual_rate
        )
        self._known, self._colas = known, Cola.of(rules).so_far(known)
        span = range(max(self.last, self.at_reform) + 6)  # a reform may keep him longer than these rules do
        self.pay = self._pay(span)
        self.capped_pay = [min(self.pay[k], self._threshold("pay_cap", k) or math.inf) for k in span]
        self.pensionable = [max(self.capped_pay[k] - self._threshold("pay_offset", k), 0.0) for k in span]
        self.revalued, self.account = [1.0], [0.0]
        for k in span:
            rate, growth = self._rules_in(k).member_rate, 1 + self._rules_in(k).credited_interest
            self.account.append(self.account[k] * growth + rate * self.capped_pay[k] * growth**0.5)
            self.revalued.append(self.revalued[k] * (1 + self._revaluation(k)))
        self._accrued = [0.0]  # of a career average, before revaluation
        for k in span:
            self._accrued.append(self._accrued[k] + self.accrual_rate * self.pensionable[k] / self.revalued[k + 1])

    def _rules_in(self, k):
        return self.old if k < self.at_reform and self.entry_year + k < self.plan.reform_year else self.rules

    def in_force(self, k):
        return self._before if self._before and self.now <= k < self.at_reform else self

    def contribution(self, k):
        return self._rules_in(k).member_rate * self.in_force(k).capped_pay[k]

    def savings(self, k):
        """What goes to his defined contribution account."""
        rules = self.in_force(k).rules
        own = self.contribution(k) if rules.formula == "defined_contribution" else 0.0
        return (rules.employer_dc_rate or 0.0) * self.pay[k] + own

    def wage_growth(self, year):
        """From this year to the next."""
        if year < 0:
            return self.plan.before.wage_growth
        return self._known.wage_growth[year] if year < len(self._known.wage_growth) else self.plan.wage_growth

    def _pay(self, span):
        """The scale is that of the plan before reform, and other wage growth multiplies it."""
        scale, member, lead = 1 + self.plan.before.wage_growth, self.member, _PAY_LEAD[self.plan.pay_is_for]
        rise = self.plan.general_rise
        if member.joins is None:
            pay = {self.now: member.average_pay * (rise(0) + experience.merit(self.now)) ** lead}
        else:
            wages = math.prod((1 + self.wage_growth(year)) * rise(year + 1) / scale for year in range(member.joins))
            pay = {0: member.average_pay * rise(0) ** lead * wages}
        for k in range(self.now, 0, -1):
            pay[k - 1] = pay[k] / (rise(self.entry_year + k) + experience.merit(k))
        for k in span[self.now + 1 :]:
            wages = 1 + self.wage_growth(self.entry_year + k - 1)
            pay[k] = pay[k - 1] * (rise(self.entry_year + k) + experience.merit(k)) * wages / scale
        return pay

    def _threshold(self, key, k):
        rules, year = self.rules, self.entry_year + k
        if not getattr(rules, key) or rules.formula == "defined_contribution":
            return 0.0
        usual = self.plan.before.wage_growth
        share = min(max(rules.threshold_growth / usual, 0), 1)
        surprises = math.prod((1 + self.wage_growth(earlier)) / (1 + usual) for earlier in range(year))
        old_years = min(year, self.plan.reform_year)
        grown = (1 + self.old.threshold_growth) ** old_years * (1 + rules.threshold_growth) ** (year - old_years)
        return getattr(rules, key) * grown * surprises**share

    def _revaluation(self, k):
        year = self.entry_year + k
        rules = self.old if year < 0 else self.rules
        if rules.formula == "cash_balance":
            return interest_credit(rules, self._known.returns[year] if 0 <= year < len(self._known.returns) else None)
        if not self.career_average or rules.revaluation == "fixed":
            return rules.revaluation_rate
        if rules.revaluation == "wages":
            return rules.revaluation_rate + (0.0 if self.frozen and k >= self.at_reform else self.wage_growth(year))
        if 0 <= year < len(self._colas):
            return rules.revaluation_rate + self._colas[year]
        return rules.revaluation_rate + Cola.of(rules).assumed((self.plan.before if year < 0 else self.plan).inflation)

    def average_pay(self, k):
        years = self.pensionable[max(k - (1 if self.career_average else self.rules.averaging_years), 0) : k]
        return sum(years) / max(len(years), 1)

    def formula_share(self, service):
        """A final-average pension over average pay."""
        return min(self.accrual_rate * service, self.rules.pension_cap or math.inf)

    def pension(self, service, k):
        """What the first years of `service` give on leaving at k."""
        if self.career_average:
            return self._accrued[service] * self.revalued[k]
        return self.on_final_pay(service, self.final_pay(k))

    def final_pay(self, k):
        return self.average_pay(min(k, self.at_reform) if self.frozen else k)

    def on_final_pay(self, service, pay):
        by_keys, own = self.formula_share(service) * pay, formulas.ACCRUED.get(self.rules.benefit_set)
        return own(by_keys, service, pay) if own and service else by_keys

    def factor(self, age, service):
        """A reform of the retirement age moves every age of the rules."""
        return experience.early_factor(age - self.later, service, self.old.retirement_age, self.rules.vesting_service)

    def _rates(self, k):
        if self._before and k < self.at_reform:
            return self._before._rates(k)
        age = self.entry_age + k
        factor, last_year = self.factor(age, k), self._before if self._before and k == self.at_reform else self
        retirement = experience.retirement(age - self.later, factor, last_year.factor(age - 1, k - 1))
        stops = {"with_retirement_rates": retirement > 0, "at_eligibility": factor > 0, "at_unreduced": factor == 1}
        return {
            "retirement": retirement,
            "termination": 0.0 if stops.get(self.plan.termination_stops) else experience.termination(age, k),
            "disability": experience.disability(age),
            "death": experience.death_rate(age, "active", self.entry_year + k, self.plan.improvement),
            "drop": experience.DROP_RATE if self.rules.drop_years and factor == 1 else 0.0,
        }

    def chances(self, start):
        """For a member active at `start`: of leaving by cause and k, of being active at k, and of working year k."""
        exits, active, working = Counter(), {start: 1.0}, {}
        moments = {cause: _MOMENT[getattr(self.plan, f"{cause}_timing")] for cause in CAUSES[:-1]}
        moments["drop"] = moments["retirement"]
        for k in range(start, self.last):
            left = working[k] = active[k]
            for moment in sorted(set(moments.values())):
                exposed, rates = left, self._rates(k + (moment == 1))
                for cause in (cause for cause in CAUSES if moments[cause] == moment and rates[cause]):
                    leaving = exposed * rates[cause]
                    late = 1.0 if k == 0 and cause in ("death", "disability") else moment
                    exits[cause, k] += leaving * (1 - late)
                    exits[cause, k + 1] += leaving * late
                    left, working[k] = left - leaving, working[k] - leaving * (1 - late)
            active[k + 1] = left
        may_retire = self.in_force(self.last).factor(self.entry_age + self.last, self.last)
        exits["retirement" if may_retire else "termination", self.last] += active[self.last]
        return +exits, active, working
