"""The editor's one page. It holds all its scripts and styles, and shares the base map's with map.html."""

from importlib.resources import files

import jinja2

from risgeo.report.drawing.palette import COLOURS, STATES
from risgeo.report.html.page import leaflet_source
from risgeo.report.html.scripts import join_scripts

_SHARED = ("common.js", "basemap.js", "landscape.js", "pins.js", "keys.js")
_HELPERS = ("numbers.js", "fields.js", "changes.js", "saving.js")
_OWN = ("link.js", "canvas.js", "spots.js", "tools.js", "forms.js", "result.js", "variants.js", "editor.js")


def editor_page(title: str, nonce: str) -> str:
    """Return the page's HTML. `nonce` lets its scripts pass the content security policy."""
    shared, own = files("risgeo.report.html"), files("risgeo.editor") / "static"
    loader = jinja2.DictLoader({"keys.html": (shared / "keys.html").read_text("utf-8")})
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string((own / "editor.html").read_text("utf-8"))
    scripts = [*(shared / name for name in _SHARED), *(own / name for name in (*_HELPERS, *_OWN))]
    return template.render(
        title=title,
        nonce=nonce,
        colours=COLOURS,
        states=STATES,
        css=leaflet_source("leaflet.css")
        + "".join(each.read_text("utf-8") for each in (shared / "map.css", own / "editor.css")),
        leaflet=leaflet_source("leaflet.js"),
        script=join_scripts(scripts),
    )
