"""Colours and type: warm paper and deep teal by day, slate by night, and the sun's amber in both."""

from pathlib import Path

ICON = Path(__file__).with_name("icon.svg")
LOGO = Path(__file__).with_name("logo.svg")
PICTURE = Path(__file__).with_name("curves.svg")

_STYLE, _REPAIRS = (Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("style.css", "repairs.js"))
STYLE = f"<style>{_STYLE}</style>"
REPAIRS = f"<script>{_REPAIRS}</script>"

THEME: dict[str, object] = {
    "theme.baseRadius": "0.6rem",
    "theme.headingFont": "serif",
    "theme.headingFontSizes": ["2.1rem", "1.3rem", "1.15rem", "1.05rem", "1rem", "1rem"],
    "theme.headingFontWeights": [600, 600, 600, 600, 600, 600],
    "theme.metricValueFontSize": "1.6rem",
    "theme.showWidgetBorder": True,
    "theme.paddingTop": "1.2rem",
    "theme.paddingBottom": "4rem",
    "theme.light.primaryColor": "#0F6E78",
    "theme.light.backgroundColor": "#FDFCF9",
    "theme.light.secondaryBackgroundColor": "#F4F2EC",
    "theme.light.textColor": "#1E2A30",
    "theme.light.borderColor": "#DEDBD1",
    "theme.light.linkColor": "#0F6E78",
    "theme.dark.primaryColor": "#197C87",
    "theme.dark.backgroundColor": "#12181C",
    "theme.dark.secondaryBackgroundColor": "#1C252B",
    "theme.dark.textColor": "#E6EAEB",
    "theme.dark.borderColor": "#313D45",
    "theme.dark.linkColor": "#6CCAD4",
}
