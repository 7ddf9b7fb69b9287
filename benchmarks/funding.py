"""The fund kernel on the example own plan: one long run, and many funding policies on the same obligations."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks.timing import median_seconds
from xlpension import catalog
from xlpension.alm.simulation.paths import FundedModel, simulate, simulate_real_world
from xlpension.base.errors import Location
from xlpension.base.execution import Execution
from xlpension.catalog.running import read_book
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.fund.funding.contributions import FundingPolicy
from xlpension.fund.projection import Fund
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.scenarios.draws import path_blocks
from xlpension.studies.own_plan.study import funded_model

THREADS, POLICIES = 2, 1000


def base_plan(paths: int, years: int) -> FundedModel:
    book = workbook_from_bytes(assumptions_workbook(replace(catalog.workbook("own-plan"), reforms=())), "own-plan")
    return funded_model(read_book(book, {"paths": paths, "years": years}))


def report(name: str, work: Callable[[], object], target: float, repeats: int = 3) -> None:
    print(f"{name}: {median_seconds(work, repeats):.3f} s; target under {target:g} s")


def policy_sweep(model: FundedModel) -> Callable[[], object]:
    base, funding = model.base, model.base.policy.contributions
    assert isinstance(funding, FundingPolicy)
    blocks = [model.economy.real_world(block) for block in path_blocks(model.paths)]
    known = [base.project(block).owed for block in blocks]

    def mean_closing_assets(number: int) -> float:
        amortization = funding.amortization._replace(years=10 + number % 21)
        policy = funding._replace(amortization=amortization, share_paid=0.5 + number / POLICIES)
        fund = Fund(base.flows, replace(base.policy, contributions=policy))
        return (
            sum(fund.project(*pair).accounts.assets[-1].sum() for pair in zip(blocks, known, strict=True)) / model.paths
        )

    return partial(Execution(THREADS).map, mean_closing_assets, range(POLICIES), "Sweeping", 1.0)


def main() -> None:
    small, large = base_plan(1000, 50), base_plan(10_000, 50)
    where = Location("paths")
    report("1,000 real-world paths of 50 years", partial(simulate_real_world, small, Execution(THREADS)), 0.06)
    report("10,000 paths of 50 years, both measures", partial(simulate, large, where, Execution(THREADS)), 1.0)
    report(f"{POLICIES:,} policies on 5,000 paths of 75 years", policy_sweep(base_plan(5000, 75)), 15.0, repeats=1)


if __name__ == "__main__":
    main()
