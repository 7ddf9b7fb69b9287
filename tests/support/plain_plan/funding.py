"""What employers and members pay, and the actuarial value of assets."""

from collections import Counter


def worth(pattern, rate):
    return sum(due / (1 + rate) ** (year + 0.5) for year, due in enumerate(pattern))


class Contributions:
    def __init__(self, plan, path, changes):
        """`changes` gives what a reform adds to today's liability, by source."""
        self._plan, self._path, self._changes = plan, path, changes
        self._rules = {row["source"]: row for row in plan.layer_sources}
        self._layers = []  # each a balance and the pattern of its payments to come
        self._expected_assets = self._everyone = self._cost_rate = None

    def paid(self, year, rate, now):
        """By members, and by employers."""
        plan, payroll, cost = self._plan, now["payroll"], now["normal_cost"] + now["expenses"]
        amortization, everyone = self._amortization(year, rate, now), self._amortization_payroll(year, payroll)
        members = now["member_contributions"]
        if plan.member_share_of_normal_cost is not None or plan.member_share_of_amortization:
            if plan.member_share_of_normal_cost is not None:
                members = plan.member_share_of_normal_cost * cost
            members += plan.member_share_of_amortization * amortization / everyone * payroll
            members = min(max(members, plan.member_rate_floor * payroll), (plan.member_rate_cap or 1) * payroll)
        if not year or payroll > 0.1 * everyone:
            self._cost_rate = (cost - members) / payroll

        def charged(employer_rate):
            return employer_rate * payroll + max(employer_rate - self._cost_rate, 0) * (everyone - payroll)

        if plan.contribution_policy == "fixed":
            return members, charged(plan.employer_rate)
        return members, max(cost - members + amortization, charged(plan.employer_rate_floor))

    def close_year(self, rate, actuarial_assets, net_flow):
        self._expected_assets = actuarial_assets * (1 + rate) + net_flow * (1 + rate) ** 0.5

    def _amortization_payroll(self, year, payroll):
        plan = self._plan
        if not year:
            self._everyone = plan.amortization_payroll or payroll
            self._multiple = self._everyone / payroll
        elif plan.amortization_payroll_growth is None:
            self._everyone = self._multiple * payroll
        else:
            surprise = (1 + self._path.wage_growth[year - 1]) / (1 + plan.wage_growth)
            self._everyone *= (1 + plan.amortization_payroll_growth) * surprise
        return self._everyone

    def _pattern(self, source):
        plan, own = self._plan, self._rules.get(source, {})
        years, deferral, up, down = (
            own.get(key, getattr(plan, f"amortization_{key}")) for key in ("years", "deferral", "ramp_up", "ramp_down")
        )
        steps = [min(1, number / up, (years + 1 - number) / down) for number in range(1, years + 1)]
        growth = own.get("growth", plan.payroll_growth)
        return [0] * deferral + [step * (1 + growth) ** year for year, step in enumerate(steps)]

    def _amortization(self, year, rate, now):
        plan, unfunded = self._plan, now["liability"] - now["actuarial_assets"]
        if plan.amortization != "layered":
            years = max(plan.amortization_years - year * (plan.amortization == "closed"), 1)
            return unfunded / worth([(1 + plan.payroll_growth) ** each for each in range(years)], rate)
        causes = {"investment": self._expected_assets - now["actuarial_assets"]} if year else self._changes()
        new = Counter({source: amount for source, amount in causes.items() if source in self._rules})
        new["experience"] = unfunded - new.total() - sum(balance for balance, _ in self._layers)
        layers = [*self._layers, *((amount, self._pattern(source)) for source, amount in new.items())]
        payments = [balance * pattern[0] / worth(pattern, rate) for balance, pattern in layers]
        self._layers = [
            (balance * (1 + rate) - payment * (1 + rate) ** 0.5, pattern[1:])
            for (balance, pattern), payment in zip(layers, payments, strict=True)
            if len(pattern) > 1
        ]
        return sum(payments)


class Smoothing:
    def __init__(self, plan):
        self._plan, self.value, self._gains = plan, plan.market_assets, []  # the latest gain first

    def close_year(self, opening, net_flow, closing):
        plan = self._plan

        def expected(value):
            return value + net_flow + plan.expected_return * (value + net_flow / 2)

        if plan.smoothing == "none":
            self.value = closing
        elif plan.smoothing == "gap":
            self.value = expected(self.value) + plan.smoothing_share * (closing - expected(self.value))
        else:
            earning = opening if plan.smoothing == "phase_in" else self.value
            self._gains.insert(0, closing - opening - (expected(earning) - earning))
            left = (max(1 - age / plan.smoothing_years, 0) for age in range(1, len(self._gains) + 1))
            self.value = closing - sum(gain * share for gain, share in zip(self._gains, left, strict=True))
