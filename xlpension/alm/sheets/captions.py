"""The words that differ between studies and runs of a funded plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from xlpension.framework.common_fields import capital, in_unit


@dataclass(frozen=True)
class Subject:
    """What a study knows of its plan, and the simulation does not."""

    name: str
    valued: str  # such as "on 30 June 2025"
    first_year: int  # the calendar year of year 0
    # By age today, those who are members now or join the base plan before the horizon. Empty if some are not counted.
    members: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Captions:
    subject: Subject
    plans: Mapping[str, str]  # descriptions by name, the base plan first
    money_unit: str
    currency: str
    paths: int
    report_year: int
    young_below: int
    value_basis: str
    sponsors: str = "taxpayers"

    @property
    def base(self) -> str:
        return next(iter(self.plans))

    @property
    def money(self) -> str:
        return in_unit(self.money_unit, self.currency)

    @property
    def real_world(self) -> str:
        return f"Real-world, {self.paths:,} paths. Year 0 is the valuation date."

    def calendar(self, year: float) -> int:
        return self.subject.first_year + int(year)

    def plan(self, name: str) -> str:
        description = self.plans[name] if len(self.plans[name]) <= 45 else ""
        return f"{name}: {description}" if description else name

    def short(self, name: str) -> str:
        """The name, with its description if the name is only a number or a code."""
        return name if sum(character.isalpha() for character in name) > 2 else self.plan(name)

    def label(self, key: str) -> str:
        return capital(key.replace("_", " ").replace("taxpayers", self.sponsors))
