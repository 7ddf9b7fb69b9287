"""Runs a sweep's cases on a Dask cluster. Dask runs whatever its clients and workers send, so it must be trusted."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from xlpension.alm.study import FundedStudy
from xlpension.base.errors import Location, refuse
from xlpension.base.version import VERSION
from xlpension.inputs.assumptions import Inputs
from xlpension.search.evaluator import Case, Evaluator, Outcome, case_inputs
from xlpension.search.measures import Measure
from xlpension.search.schema import SearchAssumptions

_CONNECT_SECONDS = 3
_SECONDS_WITHOUT_WORKERS = 30
_POLL_SECONDS = 0.1
_CASES_PER_TASK = 4
_on_worker = threading.local()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    location = Location(f"--cluster {address}")
    try:
        from distributed import Client
    except ImportError:
        raise refuse(location, "Dask is not installed.", 'Install xlpension with its extra: ".[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check that it is running, and give its address as tcp://HOST:8786."
        raise refuse(location, f"No scheduler answers there ({error}).", remedy) from None
    with client:
        yield client


def run_on_cluster(
    client: Any,
    study: FundedStudy,
    inputs: Inputs[SearchAssumptions],
    measures: Sequence[Measure],
    cases: Mapping[int, Case],
    waiting: Callable[[], None],
) -> Iterator[tuple[int, Outcome]]:
    """Outcomes as they finish. Dask repeats the tasks of a worker that dies."""
    # A task rather than scattered data, so that it can be had again if its worker dies.
    shared = client.submit(_Sweep.arrive, _Sweep(study, replace(inputs, remembered={}), measures), pure=False)
    numbered = list(cases.items())
    parts = [numbered[start : start + _CASES_PER_TASK] for start in range(0, len(numbered), _CASES_PER_TASK)]
    pending = {client.submit(_Sweep.evaluate, shared, dict(part), pure=False) for part in parts}
    last_worker_seen = time.monotonic()
    while pending:
        time.sleep(_POLL_SECONDS)
        finished = {future for future in pending if future.done()}
        pending -= finished
        for future in finished:
            yield from _result(future)
        waiting()
        if finished or (client.status == "running" and client.nthreads()):
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > _SECONDS_WITHOUT_WORKERS:
            raise _stopped("it has had no worker for half a minute")


def _result(future: Any) -> list[tuple[int, Outcome]]:
    try:
        return future.result()
    except Exception as error:  # whatever a worker or the scheduler raised
        raise _stopped(f"{type(error).__name__}: {error}") from None


def _stopped(cause: str) -> OSError:
    advice = "Each worker needs the same xlpension and the same files. Finished cases are kept: run it again."
    return OSError(f"The cluster could not finish the sweep ({cause}). {advice}")


class _Sweep:
    def __init__(self, study: FundedStudy, inputs: Inputs[SearchAssumptions], measures: Sequence[Measure]) -> None:
        self.study = study
        self.inputs, self.measures, self.version, self.name = inputs, measures, VERSION, uuid.uuid4().hex

    def arrive(self) -> "_Sweep":
        return self

    def evaluate(self, cases: Mapping[int, Case]) -> list[tuple[int, Outcome]]:
        """Each of a worker's threads keeps its own paths and valuations from task to task."""
        if self.version != VERSION:
            raise ValueError(f"a worker has xlpension {VERSION}, and this computer {self.version}")
        if getattr(_on_worker, "name", None) != self.name:
            inputs = replace(self.inputs, remembered={})
            evaluator = Evaluator(self.study, threads=1)
            if fault := evaluator.evaluate(case_inputs(inputs, {}), self.measures).fault:
                raise ValueError(f"a worker cannot run the base plan. {fault}")
            vars(_on_worker).update(name=self.name, inputs=inputs, evaluator=evaluator)
        evaluate, inputs = _on_worker.evaluator.evaluate, _on_worker.inputs
        return [(number, evaluate(case_inputs(inputs, case), self.measures)) for number, case in cases.items()]
