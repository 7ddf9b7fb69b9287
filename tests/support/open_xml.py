"""What the Open XML schemas, and the limits that Excel adds to them, find wrong in a file."""

import re
import zipfile
from html import unescape

from openxml_audit import FileFormat, OpenXmlValidator


def faults(path):
    found = [str(error) for error in OpenXmlValidator(FileFormat.MICROSOFT_365).validate(path).errors]
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml")}
    names = map(unescape, re.findall(r'<sheet [^>]*?name="(.*?)"', parts["xl/workbook.xml"]))
    found += [f"Excel allows no sheet {name}" for name in names if not is_allowed(name)]
    text = "".join(parts.values())
    found += [f"Too long: {words}" for words in re.findall(r' error="(.*?)"', text) if len(unescape(words)) > 225]
    angles = {int(angle) / 60_000 for angle in re.findall(r'<a:bodyPr rot="(-?\d+)"', text)}
    return found + [f"Text cannot be turned by {angle} degrees" for angle in angles if abs(angle) > 90]


def is_allowed(sheet):
    return sheet.casefold() != "history" and re.fullmatch(r"(?!')[^][:*?/\\]{1,31}(?<!')", sheet)
