"""Starts a worker and watches it. No call waits for the work."""

import os
import subprocess
import sys
import time
from pathlib import Path

import xlpension
from xlpension.jobs.folder import CANCELLED, FAILED, RUNNING, JobFolder, Request, Status

# Counted in polls rather than seconds, so that a laptop that slept does not lose its run.
SILENT_POLLS = 180
_CANCEL_GRACE_SECONDS = 2.0


class Job:
    def __init__(self, request: Request) -> None:
        self.request, self.folder = request, JobFolder.create()
        self.folder.write_request(request)
        self._status, self._silent_polls = Status(), 0
        self._cancelled_at: float | None = None
        # The worker must run this very copy of the package, and nothing from the current folder.
        home = {"PYTHONPATH": str(Path(xlpension.__file__).parents[1])} if not sys.flags.ignore_environment else {}
        flags = ["-E"] * sys.flags.ignore_environment + ["-s"] * sys.flags.no_user_site
        self.process = subprocess.Popen(
            [sys.executable, *flags, "-P", "-X", "utf8", "-m", "xlpension.jobs.worker", str(self.folder.path)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | home,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def cancel(self) -> None:
        self.folder.cancel()
        self._cancelled_at = self._cancelled_at or time.monotonic()

    def poll(self) -> Status:
        ended = self.process.poll() is not None  # asked first, so that a last status is not missed
        status = self.folder.read_status() or self._status
        self._silent_polls = self._silent_polls + 1 if status.heartbeat == self._status.heartbeat else 0
        self._status = status
        if self._cancelled_at is not None:
            if not ended and time.monotonic() - self._cancelled_at < _CANCEL_GRACE_SECONDS:
                return Status(RUNNING, status.progress, "Cancelling")
            return self._end(CANCELLED, "The run was cancelled.")
        if status.state != RUNNING:
            return status
        if ended:
            cause = f"The engine stopped unexpectedly (exit code {self.process.returncode})."
            return self._end(FAILED, f"{cause} It may have run out of memory; see {self.folder.log}.")
        if self._silent_polls > SILENT_POLLS:
            return self._end(FAILED, "The engine stopped answering, so it was ended.")
        return status

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def _end(self, state: str, message: str) -> Status:
        self.stop()
        return Status(state, message=message)
