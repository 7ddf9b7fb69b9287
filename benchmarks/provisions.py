"""Each provision in random plans against the plain model, and the time to value Texas as keys and as formulas."""

import argparse
import time
from pathlib import Path

from benchmarks.combinations import gaps_of
from tests.support import texas
from tests.support.as_formulas import texas_workbook
from tests.support.combinations.agreement import Gap
from tests.support.combinations.provisions import PROVISIONS, case_with
from xlpension.catalog.running import read_book
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.workbook_file import workbook_from_bytes
from xlpension.plan.own_plan import OwnPlan


def time_texas(pack: Path) -> None:
    for name, make in (("keys", texas.workbook), ("formulas", texas_workbook)):
        own = OwnPlan.of(read_book(workbook_from_bytes(assumptions_workbook(make(pack, years=10)), name), {}))
        seconds = []
        for rate in (0.051, 0.052, 0.053):  # a valuation is remembered
            start = time.process_time()
            own.valuation(discount=rate).yearly(50)
            seconds.append(time.process_time() - start)
        print(f"Texas as {name}: {min(seconds):.3f} s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int, help="for each provision")
    parser.add_argument("--first", type=int, default=100, help="the seed of the first case")
    parser.add_argument("--texas", type=Path, help="the folder with that plan's data")
    options = parser.parse_args()
    if options.texas:
        time_texas(options.texas)
    largest: dict[str, tuple[str, Gap]] = {}
    failures = 0
    for seed, name in enumerate([*PROVISIONS] * options.cases, start=options.first):
        case = case_with(name, seed)
        gaps = sorted(gaps_of(case, with_paths=True, with_more_runs=False), key=lambda gap: gap.error)
        for cause, gap in {gap.cause: gap for gap in gaps}.items():
            if cause not in largest or gap.error > largest[cause][1].error:
                largest[cause] = f"{name}, case {seed}", gap
        if beyond := [gap for gap in gaps if not gap.is_allowed]:
            failures += 1
            print(f"{name}, {case}\n  {beyond[0]}\n  {beyond[-1]}", flush=True)
    for cause, (name, gap) in largest.items():
        print(f"{cause:<56}{gap.error:>9.1e}  {name}: {gap.where}")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
