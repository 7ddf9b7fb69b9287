"""Random own plans against the tests' plain model and laws, with the largest error of each approximation."""

import argparse
from collections import Counter

from tests.support.combinations import agreement, laws
from tests.support.combinations.agreement import ALLOWED, Gap
from tests.support.combinations.cases import Case


def gaps_of(case: Case, with_paths: bool, with_more_runs: bool = True) -> list[Gap]:
    workbook = case.workbook(laws.reforms(case))
    tables = (workbook.run() if with_paths else workbook.valued()).tables
    tried = laws.ON_ANY_TABLES + laws.WITH_A_RUN * (with_paths and with_more_runs)
    return [*agreement.gaps(case, tables), *laws.gaps(case, tables, tried)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--valuation-only", action="store_true", help="leave out paths and values, which is quicker")
    options = parser.parse_args()
    largest: dict[str, tuple[int, Gap]] = {}
    reached: Counter[str] = Counter()
    failures = 0
    for seed in range(options.first, options.first + options.cases):
        case = Case.of(seed)
        gaps = sorted(gaps_of(case, not options.valuation_only), key=lambda gap: gap.error)
        for cause, gap in {gap.cause: gap for gap in gaps}.items():
            reached[cause] += 1
            if cause not in largest or gap.error > largest[cause][1].error:
                largest[cause] = seed, gap
        if beyond := [gap for gap in gaps if not gap.is_allowed]:
            failures += 1
            print(f"{case}\n  {beyond[-1]}", flush=True)
    print(f"{options.cases} cases, of which {failures} go beyond what is allowed.")
    print("An error counts under the coarsest approximation that reaches it.")
    print(f"{'approximation':<56}{'cases':>6}{'largest':>9}{'allowed':>9}  where")
    for cause in (cause for cause in ALLOWED if cause in largest):
        seed, gap = largest[cause]
        print(f"{cause:<56}{reached[cause]:>6}{gap.error:>9.1e}{ALLOWED[cause]:>9.1e}  case {seed}: {gap.where}")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
