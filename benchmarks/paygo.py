"""All eight unfunded systems on 1,000 paths of 600 years."""

from pathlib import Path

from benchmarks.timing import median_seconds, peak_gigabytes
from xlpension.base.execution import Execution
from xlpension.catalog.running import run_book
from xlpension.inputs.workbook_file import workbook_from_bytes

WORKBOOK = Path(__file__).parents[1] / "workbooks" / "paygo.xlsx"
TARGET_SECONDS, TARGET_GIGABYTES, THREADS, REPEATS = 3.0, 0.6, 2, 3


def main() -> None:
    book = workbook_from_bytes(WORKBOOK.read_bytes(), "paygo")
    seconds = median_seconds(lambda: run_book(book, {}, Execution(THREADS)), REPEATS)
    print(f"Eight systems, 1,000 paths of 600 years, {THREADS} threads, best of {REPEATS}")
    print(f"  time:        {seconds:.2f} s; target under {TARGET_SECONDS:g} s")
    print(f"  peak memory: {peak_gigabytes():.2f} GB for the whole process; target under {TARGET_GIGABYTES:g} GB")


if __name__ == "__main__":
    main()
