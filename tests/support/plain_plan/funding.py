"""The employers' contribution, and the actuarial value of assets."""


class Employers:
    def __init__(self, plan):
        self._plan, self._layers = plan, []  # each a balance and its payments to come

    def contribution(self, year, rate, unfunded, payroll, own_cost):
        """`own_cost` is normal cost and expenses, less what members pay."""
        plan = self._plan
        if plan.contribution_policy == "fixed":
            return plan.employer_rate * payroll
        return max(own_cost + self._amortization(year, rate, unfunded), plan.employer_rate_floor * payroll)

    def _amortization(self, year, rate, unfunded):
        plan = self._plan

        def payment(balance, years):
            return balance / sum((1 + plan.payroll_growth) ** n / (1 + rate) ** (n + 0.5) for n in range(years))

        if plan.amortization == "open":
            return payment(unfunded, plan.amortization_years)
        if plan.amortization == "closed":
            return payment(unfunded, max(plan.amortization_years - year, 1))
        layers = [*self._layers, (unfunded - sum(balance for balance, _ in self._layers), plan.amortization_years)]
        self._layers = [
            (balance * (1 + rate) - payment(balance, years) * (1 + rate) ** 0.5, years - 1)
            for balance, years in layers
            if years > 1
        ]
        return sum(payment(*layer) for layer in layers)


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
