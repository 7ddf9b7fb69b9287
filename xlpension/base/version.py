"""The release, and the workbook format that it writes."""

VERSION = "0.2.0"
FORMAT_VERSION = 1
