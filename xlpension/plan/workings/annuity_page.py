"""A sample life's discount factors, death rates and annuity factors, by age."""

from collections.abc import Iterable

import numpy as np

from xlpension.plan.workings.live_cells import Live, LiveColumn, Page, product
from xlpension.report.exhibits import DECIMAL_4, WHOLE
from xlpension.valuation.lives import Discount, Form, Life, Lives, discount_factors
from xlpension.valuation.rules import SPAN

CHANCE = "0.000000"
_NOTE = (
    "By the member's age. A factor is the value, at the start of that age, of 1 a year that starts then. It is paid in "
    "mid-year to the mean number alive, which stands for monthly payment. A survivor's pension is the spouse's annuity "
    "less that while both live."
)


def _priced(form: Form) -> Form:
    """Without what only the paths read."""
    return Form(form.pays, form.life, form.growth, simple=form.simple and bool(form.growth))


class AnnuityPage:
    def __init__(
        self,
        name: str,
        title: str,
        age: int,
        starts: Iterable[tuple[Form, int]],
        first_age: int,
        lives: Lives,
        discount: Live | Discount,
        cash_interest: Live,
    ) -> None:
        """`starts` are the forms that are needed, with their ages. `discount` may be the cell of a flat rate."""
        self._age, self._lives, self._discount = age, lives, discount
        self.cash_to_mid_year = (1 + cash_interest) ** 0.5
        latest: dict[Form, int] = {}
        for form, start in starts:
            latest[_priced(form)] = max(start, latest.get(_priced(form), 0))
        last = max([age, *(self._end(form.life, start) for form, start in latest.items())])
        self.page = page = Page(name, title, _NOTE, range(first_age, last + 1), marked_row=age)
        page.column("Age", WHOLE, cells=page.rows)
        years = page.column("Years from today", WHOLE, cells=(each - age for each in page.rows))
        self.at_start, self.at_mid_year = (
            page.column(header, CHANCE, "Discount factor", (self._discounted(years[each], part) for each in page.rows))
            for header, part in (("Start of year", 0.0), ("Mid-year", 0.5))
        )
        self._deaths = {
            life: page.column(self._name(life).capitalize(), CHANCE, "Death rate", 1 - life.survival[age, page.rows])
            for life in dict.fromkeys(form.life for form in latest if form.life)
        }
        self._survival = {
            life: page.column(deaths.header, CHANCE, "Chance of living a year", (1 - deaths[at] for at in page.rows))
            for life, deaths in self._deaths.items()
        }
        self._factors: dict[Form, LiveColumn] = {}
        for form in latest:
            self._factor_column(form)

    def _end(self, life: Life | None, start: int) -> int:
        """The age by which nobody is left of those who start."""
        gone = np.flatnonzero(life.survival[self._age, start:] == 0) if life else [0]
        return start + int(gone[0]) if len(gone) else SPAN - 1

    def _discounted(self, years: Live, part: float) -> Live | float:
        if isinstance(self._discount, Live):
            return 1 / (1 + self._discount) ** (years + part if part else years)
        return float(discount_factors(self._discount, years.value + part))

    def _name(self, life: Life) -> str:
        retired, disabled = self._lives.retired, self._lives.disabled
        names = {
            **{retired.member: "member", retired.spouse: "spouse", retired.both: "member and spouse"},
            **{disabled.member: "disabled member", disabled.both: "disabled member and spouse"},
            **{self._lives.survivor: "survivor", self._lives.active: "member in service"},
        }
        return names.get(life, "certain" if life.survival[self._age, : SPAN - 1].min() == 1 else "other life")

    def words(self, form: Form) -> str:
        if form.life is None:
            return "Cash"
        if form.pays == "at death":
            return f"Lump sum at death, {self._name(form.life)}"
        rises = f", rising {100 * form.growth:.4g}%{' simple' * form.simple}" if form.growth else ""
        return f"Annuity, {self._name(form.life)}{rises}"

    def _factor_column(self, form: Form) -> LiveColumn:
        if form in self._factors:
            return self._factors[form]
        level = self._factor_column(_priced(form.level())) if form.simple else None
        self._factors[form] = factors = self.page.column(self.words(form), DECIMAL_4, "Factor")
        for age in reversed(self.page.rows):
            half_year = self.at_mid_year[age] / self.at_start[age]
            if form.life is None:
                factors[age] = half_year * self.cash_to_mid_year
                continue
            survives = self._survival[form.life][age]
            factor = (self._deaths[form.life][age] if form.pays == "at death" else (1 + survives) / 2) * half_year
            if age + 1 in self.page.rows:
                later = factors[age + 1]
                if form.growth:
                    later = later + level[age + 1] * form.growth if level else later * (1 + form.growth)
                factor = factor + survives * self.at_start[age + 1] / self.at_start[age] * later
            factors[age] = factor
        return factors

    def factor(self, form: Form, age: int) -> Live:
        return self._factors[_priced(form)][age]

    def survives(self, form: Form, from_age: int, to_age: int) -> Live | None:
        """None where nobody has to."""
        if form.life is None or to_age <= from_age:
            return None
        return product(self._survival[form.life].over(range(from_age, to_age)))
