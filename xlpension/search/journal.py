"""Keeps a sweep's finished cases until it is complete, so that an interrupted one resumes."""

import hashlib
import json
import time
from contextlib import suppress

from xlpension.base.folders import user_folder
from xlpension.base.version import VERSION
from xlpension.export.outside_files import named_files
from xlpension.inputs.assumptions import Inputs
from xlpension.search.evaluator import Outcome
from xlpension.search.measures import Estimate
from xlpension.search.schema import SearchAssumptions

_KEPT_SECONDS = 30 * 24 * 3600


class Journal:
    """One line per case, in a file named after all that the outcomes depend on. A sweep runs without it if it must."""

    def __init__(self, inputs: Inputs[SearchAssumptions]) -> None:
        saved = inputs.with_base(inputs.base.as_saved())
        depends_on = [VERSION, inputs.digest(), saved.digest(), *(file.sha256 for file in named_files(inputs))]
        self._path = (
            user_folder() / "sweeps" / f"{hashlib.sha256(' '.join(depends_on).encode()).hexdigest()[:32]}.jsonl"
        )
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            for other in self._path.parent.iterdir():
                if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                    other.unlink()

    def finished(self) -> dict[int, Outcome]:
        outcomes = {}
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError):  # a line that a crash cut short
                    number, estimates = json.loads(line)
                    outcomes[number] = Outcome([Estimate(*estimate) for estimate in estimates])
        return outcomes

    def record(self, number: int, outcome: Outcome) -> None:
        if not outcome.fault:  # a lack of memory, say, may pass
            with suppress(OSError), self._path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps([number, outcome.estimates]))

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()
