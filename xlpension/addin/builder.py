"""Builds xlpension.xlam from the VBA sources, on xlwings' empty add-in template. It needs no Excel."""

import io
import re
import tempfile
import zipfile
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

from xlpension.addin.installation import ADDIN_NAME, XLWINGS_VERSION
from xlpension.addin.ribbon import NAMESPACE, RELATIONSHIP, ribbon_xml
from xlpension.addin.wrappers import functions_module, help_module
from xlpension.base.version import VERSION

_TEMPLATE_MODULES = ("xlwings", "Dictionary", "RibbonMyAddin")
CLASS_MODULES = ("PenEvents",)


def vba_modules() -> dict[str, str]:
    sources = sorted(files("xlpension.addin").joinpath("vba").iterdir(), key=lambda source: source.name)
    written = {Path(source.name).stem: source.read_text("ascii") for source in sources}
    modules = written | {"PenFunctions": functions_module(), "PenFunctionHelp": help_module()}
    constants = {"version": VERSION, "xlwings": XLWINGS_VERSION, "ribbon": NAMESPACE}
    blank = re.compile(rf"\{{({'|'.join(constants)})\}}")
    return {name: blank.sub(lambda found: constants[found[1]], text) for name, text in modules.items()}


def addin_bytes() -> bytes:
    template = Path(str(distribution("xlwings").locate_file("xlwings/quickstart_addin_ribbon.xlam")))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / ADDIN_NAME
        draft.write_bytes(template.read_bytes())
        with ExcelFile(draft) as book:
            project = book.vba_project()
            for name in _TEMPLATE_MODULES:
                project.delete_module(name)
            for name, source in vba_modules().items():
                kind = VBAModuleKind.other if name in CLASS_MODULES else VBAModuleKind.standard
                project.add_module(name, source.replace("\n", "\r\n"), kind=kind)
            book.remove_reference("MSForms")  # "Office" stays: it defines IRibbonControl
            book.save()
        return _repacked(draft)


def _repacked(draft: Path) -> bytes:
    """With our ribbon, without the template author's name and folder, and the same on every build."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            content = ribbon_xml().encode() if name == "customUI/customUI.xml" else source.read(name)
            if name == "_rels/.rels":  # the template pairs this schema with the relationship of a later one
                content = re.sub(rb'[^"]*/ui/extensibility', RELATIONSHIP.encode(), content)
            if name == "docProps/core.xml":
                content = re.sub(rb"(<(?:dc:creator|cp:lastModifiedBy)>)[^<]*", rb"\1xlpension", content)
            if name == "xl/workbook.xml":
                content = re.sub(rb"<mc:AlternateContent.*?</mc:AlternateContent>", b"", content)
            target.writestr(zipfile.ZipInfo(name, (2020, 1, 1, 0, 0, 0)), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
