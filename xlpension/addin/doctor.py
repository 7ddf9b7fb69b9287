"""Finds what keeps xlpension from working on this computer."""

import ctypes
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

from xlpension.addin import security_rules
from xlpension.addin.installation import (
    DLL_NAMES,
    XLWINGS_VERSION,
    addin_path,
    recorded_folder,
    require_visible_to_excel,
)
from xlpension.base.folders import user_folder
from xlpension.base.version import VERSION

_LIBRARIES = ("numpy", "numba", "scipy", "pandas", "openpyxl", "XlsxWriter", "pymort", "psutil")
_REINSTALL = "run the installer, or 'xlpension addin install'"


def examine() -> Iterator[tuple[bool, str, str]]:
    """Whether each test passed, its name, and what it found."""
    tests: dict[str, Callable[[], str]] = {"Versions": _versions, "Folder": _folder}
    if sys.platform == "win32":
        tests |= {"C++ runtime": _runtime, "Add-in": _addin, "Python for Excel": _python, "Bridge": _bridge}
        tests |= {"Server": _server, "Security rules": _security_rules}
    else:
        yield True, "Add-in", "needs Windows; this system has the command line only"
    for name, test in (tests | {"Engine": _engine}).items():
        try:
            yield True, name, test()
        except Exception as error:  # whatever is broken, the other tests must still run
            yield False, name, str(error) or type(error).__name__


def support_report(outcomes: str) -> str:
    """Self-test's outcomes with the versions. A path in a message would tell the user's name, so it is cut."""
    facts = [platform.platform(), _versions()]
    if sys.platform == "win32":
        facts.append(security_rules.in_words(security_rules.rule_states(security_rules.registry_values())))
    report = "\n".join([outcomes, *facts, ""])
    for private in (user_folder(), Path.home()):
        report = re.sub(re.escape(str(private)), "...", report, flags=re.IGNORECASE)
    return report


def _versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return f"xlpension {VERSION}, Python {platform.python_version()}, {libraries}"


def _folder() -> str:
    try:
        user_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=user_folder()).close()
    except OSError as error:
        raise OSError(f"{user_folder()} cannot be written ({error.strerror}); set XLPENSION_HOME") from None
    return f"{user_folder()} can be written"


def _runtime() -> str:
    try:
        ctypes.CDLL("msvcp140.dll")
    except OSError:
        raise OSError("msvcp140.dll is missing; install Microsoft's Visual C++ Redistributable") from None
    return "msvcp140.dll loads"


def _addin() -> str:
    from pyopenvba import ExcelFile

    if not addin_path().exists():
        raise OSError(f"{addin_path()} is missing; {_REINSTALL}")
    with ExcelFile(addin_path()) as book:
        found = re.findall(r'PEN_VERSION As String = "(.*?)"', book.get_module("PenBridge"))[0]
    if found != VERSION:
        raise ValueError(f"the add-in is version {found} and this package {VERSION}; {_REINSTALL}")
    return f"{addin_path()}, version {found}"


def _python() -> str:
    require_visible_to_excel(sys.base_prefix)
    folder = recorded_folder("Python")
    if folder is None or not (folder / "pythonw.exe").exists():
        raise OSError(f"{'none is recorded' if folder is None else f'{folder} has no pythonw.exe'}; {_REINSTALL}")
    return str(folder)


def _bridge() -> str:
    folder = recorded_folder("Bridge")
    if version("xlwings") != XLWINGS_VERSION:
        raise ValueError(f"xlwings is version {version('xlwings')}, and the add-in needs {XLWINGS_VERSION}")
    if folder is None or not (folder / DLL_NAMES[0]).exists():
        raise OSError(f"{DLL_NAMES[0]} is missing; {_REINSTALL}")
    return str(folder / DLL_NAMES[0])


def _server() -> str:
    """In a process of its own. Not through a pipe, which a helper that COM starts can inherit and keep open."""
    flags = ["-s"] * sys.flags.no_user_site
    command = [sys.executable, *flags, "-E", "-P", "-X", "utf8", "-m", "xlpension.addin.server"]
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log:
        if subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log).returncode:
            log.seek(0)
            reason = log.read().strip().rpartition("\n")[2]
            raise OSError(f"it does not load ({reason}); {_REINSTALL}")
    return "it loads"


def _security_rules() -> str:
    states = security_rules.rule_states(security_rules.registry_values())
    if {"blocks", "warns"} & set(states.values()):
        remedy = "Unless IT has made the exception that the manual describes, use 'xlpension run' instead of the ribbon"
        raise OSError(f"{security_rules.in_words(states)}. {remedy}")
    return security_rules.in_words(states)


def _engine() -> str:
    """It compiles what the worksheet functions use, for which Excel would otherwise have to wait."""
    from xlpension.functions import min_funding_ratio, simulate

    start = time.perf_counter()
    simulate({"paths": 10, "years": 2})
    min_funding_ratio()
    return f"numba compiled and ran two small simulations in {time.perf_counter() - start:.1f} s"
