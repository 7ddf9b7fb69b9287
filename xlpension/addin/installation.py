"""Where the add-in lives on Windows, and which Python it starts. That is recorded per user, never in a workbook."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import distribution
from pathlib import Path, PureWindowsPath

from xlpension.base.errors import Location, refuse

ADDIN_NAME = "xlpension.xlam"
XLWINGS_VERSION = "0.37.8"  # part of the DLL's name, so pyproject.toml pins it
DLL_NAMES = (f"xlwings64-{XLWINGS_VERSION}.dll", f"xlwings32-{XLWINGS_VERSION}.dll")
_REGISTRY_KEY = r"Software\xlpension"  # PenNative.bas and the installer use it too


def addin_path() -> Path:
    return Path(os.environ["APPDATA"]) / "Microsoft" / "Excel" / "XLSTART" / ADDIN_NAME


def recorded_folder(name: str) -> Path | None:
    """The folder of "Python" or of the "Bridge" DLLs."""
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _REGISTRY_KEY) as key:
            return Path(winreg.QueryValueEx(key, name)[0])
    return None


def install(addin: bytes) -> Path:
    _require_windows()
    require_visible_to_excel(sys.base_prefix)
    folders = {"Python": Path(sys.executable).parent, "Bridge": _dll_folder()}
    if not (folders["Python"] / "pythonw.exe").exists():
        raise refuse(Location(sys.executable), "There is no pythonw.exe beside it.", "Install from another Python.")
    path = addin_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    with _excel_closed():
        path.write_bytes(addin)
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _REGISTRY_KEY) as key:
            for name, folder in folders.items():
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, str(folder))
            winreg.SetValueEx(key, "Isolated", 0, winreg.REG_SZ, "yes" if is_installers_python() else "no")
    return path


def is_installers_python() -> bool:
    """It is an embedded Python, which has a file that lists its paths. It must not load the user's own packages."""
    return any(Path(sys.executable).parent.glob("python*._pth"))


def require_visible_to_excel(python_folder: str) -> None:
    if "windowsapps" in PureWindowsPath(python_folder.casefold()).parts:
        cause = "This Python is from the Microsoft Store, which keeps what it installs where Excel cannot see it."
        raise refuse(Location(python_folder), cause, "Use xlpension's installer, or a Python from python.org.")


def remove() -> Path:
    _require_windows()
    with _excel_closed():
        addin_path().unlink(missing_ok=True)
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, _REGISTRY_KEY)
    return addin_path()


def _dll_folder() -> Path:
    listed = [Path(str(file.locate())).resolve() for file in distribution("xlwings").files or ()]
    for dll in (Path(sys.executable).with_name(DLL_NAMES[0]), *listed):
        if dll.name == DLL_NAMES[0] and dll.exists():
            return dll.parent
    raise refuse(
        Location(DLL_NAMES[0]), "It is missing.", f"Run: pip install --force-reinstall xlwings=={XLWINGS_VERSION}"
    )


def _require_windows() -> None:
    if sys.platform != "win32":
        raise refuse(Location("addin"), "The add-in needs Excel on Windows.", "Here, use 'xlpension run'.")


@contextmanager
def _excel_closed() -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise refuse(Location(str(addin_path())), "The file is in use.", "Close Excel and try again.") from None
