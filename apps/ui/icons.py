"""Icons are Lucide's, and any of its names will do."""

from functools import cache

from django.utils.safestring import SafeString
from lucide.templatetags.lucide import lucide

# The icon that stands for each of these on every page.
CHOSEN = {
    "alert": "triangle-alert",
    "bolt": "zap",
    "box": "package",
    "cart": "shopping-cart",
    "chart": "chart-line",
    "compare": "arrow-right-left",
    "edit": "pencil",
    "file": "file-text",
    "flask": "flask-conical",
    "gantt": "chart-gantt",
    "grid": "layout-grid",
    "home": "house",
    "logout": "log-out",
    "print": "printer",
    "repeat": "refresh-cw",
    "shield": "shield-check",
    "stop": "circle-stop",
}


@cache
def icon(name: str) -> SafeString:
    return SafeString(lucide(CHOSEN.get(name, name), size=24, **{"class": "icon", "aria-hidden": "true"}))
