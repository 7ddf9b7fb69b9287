"""Which plans are shown together, and against which their welfare is measured."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from xlpension.inputs.assumptions import Inputs
from xlpension.report.exhibits import TEXT, Column
from xlpension.studies.buffer_fund.input_checks import compared_plans
from xlpension.studies.buffer_fund.schema import BufferAssumptions

PLAN = Column("plan", "Plan", TEXT)


@dataclass(frozen=True, eq=False)
class Layout:
    inputs: Inputs[BufferAssumptions]
    tables: Mapping[str, pd.DataFrame]

    @property
    def years(self) -> int:
        return self.inputs.base.years

    @property
    def basis(self) -> str:
        return f"Real-world figures from {self.inputs.base.paths:,} paths."

    @property
    def plans(self) -> list[str]:
        return list(self.descriptions)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        return {plan.name: plan.description for plan in self.inputs.plans}

    @cached_property
    def compared(self) -> dict[str, str]:
        return compared_plans(self.inputs)

    @property
    def charted(self) -> list[str]:
        return [plan.name for plan in self.inputs.plans if plan.values.charts]

    @cached_property
    def exhibits(self) -> dict[str, list[str]]:
        """The plans of each exhibit, with those that they are compared with. The base plan's comes first."""
        members: dict[str, list[str]] = {}
        for plan in self.inputs.plans:
            members.setdefault(plan.values.exhibit, []).append(plan.name)
        return {title: self.with_compared(plans) for title, plans in members.items()}

    @property
    def charted_exhibits(self) -> dict[str, list[str]]:
        charted: dict[str, list[str]] = {}
        for plan in self.inputs.plans:
            if plan.values.charts:
                charted.setdefault(plan.values.exhibit, []).append(plan.name)
        return charted

    def with_compared(self, plans: list[str]) -> list[str]:
        wanted = {*plans, *(self.compared.get(plan) for plan in plans)}
        return [plan for plan in self.plans if plan in wanted]
