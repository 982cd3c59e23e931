"""The editor's web server. It answers only this machine, and only who has its token."""

import errno
import re
import secrets
import socket
from typing import Any

from flask import Flask, Response, abort, request
from pydantic import Field, ValidationError
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from risgeo.editor.edits import Edit, Edits
from risgeo.editor.ground import ground_view
from risgeo.editor.page import editor_page
from risgeo.editor.views import plan_view, scene_view, spots_view
from risgeo.editor.workbench import Superseded, Workbench
from risgeo.errors import InputError
from risgeo.scenario.choices import Lat, Lon
from risgeo.scenario.fields import Section

MOST_BYTES = 256_000
_LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


class _Named(Section):
    name: str = Field(min_length=1, max_length=80)
    overwrite: bool = False


class _Asked(Section):
    variant: str | None = None
    scene: str | None = None  # the key of the one that the page has


class _Spots(Section):
    device: str | None = None
    moved: int | None = None


class _Point(Section):
    lon: Lon
    lat: Lat


class Server:
    """It listens from the start, and answers once it is `run`."""

    def __init__(self, bench: Workbench, port: int = 0) -> None:
        try:
            listening = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {error.strerror}"
            raise InputError(f"Port {port} {cause}. Choose another --port, or leave it out.") from error
        port, token = listening.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{_LOOPBACK}:{port}/?token={token}"
        app = _app(bench)
        _guard(app, {f"{_LOOPBACK}:{port}", f"localhost:{port}"}, token)
        self._server = create_server(
            app, sockets=[listening], threads=8, max_request_body_size=MOST_BYTES, ident="risgeo"
        )

    def run(self) -> None:
        """Until Ctrl-C."""
        self._server.run()


def _guard(app: Flask, hosts: set[str], token: str) -> None:
    @app.before_request
    def check() -> None:
        host, given = (
            request.headers.get("Host"),
            request.headers.get("X-Token") or request.args.get("token", ""),
        )
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "The editor answers only its own page.")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            abort(403, "Open the whole address that risgeo serve printed, with its token.")

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(
            {
                "Cache-Control": "no-store",
                "Referrer-Policy": "same-origin",
                "X-Content-Type-Options": "nosniff",
            }
        )
        return response


def _app(bench: Workbench) -> Flask:
    app = Flask(__name__, static_folder=None)

    @app.get("/")
    def page() -> Response:
        nonce = secrets.token_urlsafe(16)
        text = editor_page(bench.plans.base.name or "RIS plan", nonce)
        return Response(
            text.encode(errors="replace"), headers={"Content-Security-Policy": _POLICY.format(nonce)}
        )

    @app.post("/api/<action>")
    def act(action: str) -> dict[str, Any]:
        return _answer(bench, action, request.get_data() or b"{}")

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        match error:
            case Superseded():
                return {"superseded": True}, 200
            case HTTPException():
                return {"error": error.description}, error.code or 400
            case ValidationError():
                first = error.errors()[0]
                return {"error": f"{'.'.join(map(str, first['loc']))}: {first['msg']}."}, 400
            case FileExistsError():
                return {"error": f"A plan named {error} is saved already.", "exists": True}, 409
            case InputError():
                return {"error": _without_flags(str(error))}, 422
        app.logger.exception("A request failed")
        return {"error": f"That stopped with {error!r}. The terminal has the details."}, 500

    return app


def _without_flags(message: str) -> str:
    """The page has fields and a map in their place."""
    return re.sub(r", at --lon \S+ --lat -?[\d.]+\d| \(--[\w-]+\)", "", message).replace(
        "--bs-height", "a height"
    )


def _answer(bench: Workbench, action: str, body: bytes) -> dict[str, Any]:
    """A question gets its answer with the revision that it holds for, and a change gets the new state."""
    match action:
        case "plan":
            asked = _Asked.model_validate_json(body)
            revision, draft = bench.draft(asked.variant)
            scene = None if asked.scene == draft.scene_key else scene_view(draft)
            return {"revision": revision, "scene": scene, "plan": plan_view(draft)}
        case "first":
            draft = bench.plans.draft(Edits(choices=bench.plans.base.choices))
            return {"scene": scene_view(draft), "plan": plan_view(draft)}
        case "spots":
            spots, (revision, draft) = _Spots.model_validate_json(body), bench.draft()
            return {"revision": revision, "spots": spots_view(draft, spots.device, spots.moved)}
        case "ground":
            point, (revision, draft) = _Point.model_validate_json(body), bench.draft()
            return {"revision": revision, **ground_view(draft, point.lon, point.lat)}
        case "save":
            named = _Named.model_validate_json(body)
            return {"folder": str(bench.save(named.name, named.overwrite))}
        case "edit":
            bench.edit(Edit.model_validate_json(body))
        case "undo" | "redo":
            bench.change(lambda history: history.step(1 if action == "redo" else -1))
        case "keep":
            bench.change(lambda history: history.keep(_Named.model_validate_json(body).name))
        case "open":
            bench.change(lambda history: history.push(history.variant(_Named.model_validate_json(body).name)))
        case "forget":
            bench.change(lambda history: history.variants.pop(_Named.model_validate_json(body).name, None))
        case "tune":
            bench.tune()
        case "cancel":
            bench.cancel()
        case _ if action != "state":
            abort(404)
    return bench.state()
