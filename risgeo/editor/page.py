"""The editor's one page. It holds all its scripts and styles, and shares the base map's with map.html."""

from importlib.resources import files

from risgeo.report.drawing.palette import STATES
from risgeo.report.html.page import leaflet_source, rendered
from risgeo.report.html.scripts import join_scripts

_SHARED = ("common.js", "basemap.js", "landscape.js", "pins.js", "keys.js")
_HELPERS = ("numbers.js", "fields.js", "changes.js", "saving.js")
_OWN = ("link.js", "canvas.js", "spots.js", "tools.js", "forms.js", "result.js", "variants.js", "editor.js")


def editor_page(title: str, nonce: str) -> str:
    """Return the page's HTML. `nonce` lets its scripts pass the content security policy."""
    shared, own = files("risgeo.report.html"), files("risgeo.editor") / "static"
    scripts = [*(shared / name for name in _SHARED), *(own / name for name in (*_HELPERS, *_OWN))]
    styles = "".join(each.read_text("utf-8") for each in (shared / "map.css", own / "editor.css"))
    sources = {"css": leaflet_source("leaflet.css") + styles, "leaflet": leaflet_source("leaflet.js")}
    sources["script"] = join_scripts(scripts)
    return rendered("editor.html", own, title=title, nonce=nonce, states=STATES, **sources).render()
