"""The COM server that xlwings' DLL starts for each Excel: `pythonw -m xlpension.addin.server CLSID`.

Without a CLSID it only loads what a server needs, which is how `doctor` tries it.
"""

import atexit
import ctypes
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from xlpension.base.folders import user_folder

_LOCAL_APP_DATA = 0x1C


def serve(class_id: str) -> None:
    if sys.platform != "win32":
        raise SystemExit("The server needs Windows")
    # The DLL passes the environment as ANSI text, which garbles a user name outside the code page.
    buffer = ctypes.create_unicode_buffer(260)
    ctypes.windll.shell32.SHGetFolderPathW(None, _LOCAL_APP_DATA, None, 0, buffer)
    os.environ["LOCALAPPDATA"] = buffer.value
    temporary = Path(buffer.value) / "xlpension" / "tmp"
    for folder in (temporary, user_folder()):
        folder.mkdir(parents=True, exist_ok=True)
    os.environ.update(TEMP=str(temporary), TMP=str(temporary))
    sys.stdout = sys.stderr = (user_folder() / "server.log").open("w", buffering=1, encoding="utf-8")

    _xlwings().serve(class_id)


def _xlwings() -> Any:
    from win32com.client import gencache

    # On import, xlwings would generate wrappers for all of Excel's type library. That is slow, and we use none.
    gencache.EnsureModule = lambda *arguments, **options: None

    import xlwings

    atexit.unregister(xlwings._xlwindows.cleanup)  # it would kill every Excel that has no workbook window
    return xlwings


if __name__ == "__main__":
    if sys.argv[1:]:
        serve(sys.argv[1])
    else:
        _xlwings()
        import_module("xlpension.addin.bridge")
