"""The look of every workbook that xlpension writes."""

from typing import Any

FONT = "Calibri"
NAVY = "#1F3A5F"
GREY = "#595959"
RULE = "#D0D5DD"
PALE = "#E8EEF5"
# Okabe and Ito's colours, which survive colour blindness; the dashes tell lines apart on a grey printer.
SERIES_COLOURS = ("#0072B2", "#E69F00", "#3D3D52", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F", "#882255")
SERIES_DASHES = ("solid", "dash", "round_dot", "dash_dot", "long_dash", "square_dot", "long_dash_dot")
FAN_OUTER, FAN_INNER = "#C6DBEF", "#6BAED6"
GAIN_SHADES = ("#EAF2FA", "#D3E4F4", "#B3D1EC", "#8DBBE2")
LOSS_SHADES = ("#FEF1E2", "#FDDFBE", "#FAC690", "#F5A863")

_HEADER = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "bottom"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY, "valign": "vcenter"},
    "note": {"font_color": GREY, "text_wrap": True, "valign": "top"},
    "plain": {"text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "valign": "bottom"},
    "label": {"bold": True, "font_color": NAVY, "text_wrap": True, "valign": "top"},
    "tile": {"font_color": GREY, "bg_color": PALE, "align": "center", "left": 5, "right": 5, "border_color": "white"},
    "link": {"font_color": "#0563C1", "underline": 1, "valign": "top"},
    "warning": {"text_wrap": True, "valign": "top", "font_color": "#7A3E00", "bg_color": "#FFF4E0"},
    "header": _HEADER,
    "group": _HEADER | {"align": "center", "bottom": 1, "left": 1, "right": 1, "border_color": "white"},
    "cell": {"bottom": 1, "bottom_color": RULE, "valign": "top"},
    "section": {"bold": True, "font_color": NAVY, "bg_color": PALE},
    "input": {"font_color": "#0000C0", "bg_color": "#FFFBEA", "border": 1, "border_color": RULE, "valign": "top"},
}


class Styles:
    """Cell formats of one XlsxWriter workbook, each made once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[object, ...], Any] = {}

    def get(self, name: str, **changes: object) -> Any:
        key = (name, *sorted(changes.items()))
        if key not in self._made:
            self._made[key] = self._workbook.add_format({"font_name": FONT, "font_size": 10} | _STYLES[name] | changes)
        return self._made[key]
