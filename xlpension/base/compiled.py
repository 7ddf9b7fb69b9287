"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from xlpension.base.execution import Execution
from xlpension.base.folders import user_folder
from xlpension.base.version import VERSION

COMPILING = "Compiling the engine, which happens only once"

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compile a kernel. It releases the GIL, so `Execution.map` runs it on several threads.

    It is given every array that it fills: without allocation there is no reference counting, which would make
    threads contend and doubles the time to compile.
    """
    return _compile(function, fastmath={"contract"}, _nrt=False)


def compiled_sums(function: Kernel) -> Kernel:
    """Compile a kernel whose sums may be reordered, which lets a sum over paths vectorise."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"}, _nrt=False)


def inlined(function: Kernel) -> Kernel:
    """Compile a scalar rule into the loops that call it, so that they still vectorise."""
    return _compile(function, fastmath={"contract"}, forceinline=True, _nrt=False)


def _compile(function: Kernel, **options: object) -> Kernel:
    # numba's cache notices changes to a kernel's own file only. A folder per fingerprint covers what it calls too.
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_folder() / "compiled")
    folder = root / VERSION / _fingerprint(function.__module__)
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    # Left to itself, numba would fall back on a folder inside the package, which has no fingerprint.
    if not _can_write(folder):
        return cast(Kernel, numba.njit(**options)(function))
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    usual_locators = getattr(numba.config, "CACHE_LOCATOR_CLASSES", "")
    numba.config.CACHE_LOCATOR_CLASSES = "UserProvidedCacheLocator"
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba's own folder inside it cannot be written, so compile on every start
        return cast(Kernel, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = usual_folder, usual_locators


@cache
def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # On Windows, tempfile tries names without end in a folder that refuses them.
        probe = folder / f"{uuid.uuid4().hex[:8]}.tmp"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of the source of all that it imports from this package."""
    reached, waiting = {module_name}, [module_name]
    while waiting:
        for value in list(vars(sys.modules[waiting.pop()]).values()):
            home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
            if isinstance(home, str) and home.startswith("xlpension.") and home not in reached:
                reached.add(home)
                waiting.append(home)
    sources = (Path(str(sys.modules[name].__file__)).read_bytes() for name in sorted(reached))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


@contextmanager
def announcing_compiles(execution: Execution) -> Iterator[None]:
    """Tell the user whenever a kernel has to be compiled because the cache lacks it."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            execution.announce(COMPILING)

        def on_end(self, _: object) -> None:
            """Nothing is said at the end: the run's progress resumes."""

    with event.install_listener("numba:compile", Listener()):
        yield
