"""The editor's web server. It answers only this machine, and only requests that have its token."""

import errno
import secrets
import socket
from typing import Any

from flask import Flask, Response, abort, request
from pydantic import Field, ValidationError
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from risgeo.editor import messages
from risgeo.editor.edits import Edit, Edits
from risgeo.editor.history import History
from risgeo.editor.page import editor_page
from risgeo.editor.probe import probe_view
from risgeo.editor.views import plan_view, scene_view, spots_view
from risgeo.editor.workbench import Outdated, Superseded, Workbench
from risgeo.errors import InputError
from risgeo.results.store.folder import KeptElsewhere
from risgeo.scenario.choices import Lat, Lon
from risgeo.scenario.fields import Section

MOST_BYTES = 256_000
_LOOPBACK = "127.0.0.1"
_OUTDATED = "The plan was changed meanwhile, perhaps in another tab. Look at it as it is now, and try again."
_IN_USE = "The earlier plan cannot be replaced, perhaps since another program has one of its files open."
_POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


class _Named(Section):
    name: str = Field(min_length=1, max_length=80)
    overwrite: bool = False
    revision: int | None = None  # of the plan that the page shows; without it, the current plan is meant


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
    """The HTTP server. It listens from the start, and answers once it is `run`."""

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
        """Serve until Ctrl-C."""
        self._server.run()


def _guard(app: Flask, hosts: set[str], token: str) -> None:
    @app.before_request
    def check() -> None:
        host = request.headers.get("Host")
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "The editor answers only its own page.")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            abort(403, "Open the whole address that risgeo serve printed, with its token.")

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers["Cache-Control"] = "no-store"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response


def _app(bench: Workbench) -> Flask:
    app = Flask(__name__, static_folder=None)

    @app.get("/")
    def page() -> Response:
        nonce = secrets.token_urlsafe(16)
        text = editor_page(bench.plans.base.name or "RIS plan", nonce)
        headers = {"Content-Security-Policy": _POLICY.format(nonce)}
        return Response(text.encode(errors="replace"), headers=headers)

    @app.post("/api/<action>")
    def act(action: str) -> dict[str, Any]:
        return _answer(bench, action, request.get_data() or b"{}")

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        match error:
            case Superseded():
                return {"superseded": True}, 200
            case Outdated():
                return {"error": _OUTDATED, "outdated": True}, 409
            case HTTPException():
                return {"error": error.description}, error.code or 400
            case ValidationError():
                first = error.errors()[0]
                field = ".".join(map(str, first["loc"]))
                return {"error": f"The editor cannot take that. {first['msg']}.", "field": field}, 400
            case FileExistsError():
                return {"error": f"A plan named {error} is saved already.", "exists": True}, 409
            case KeptElsewhere(path=path) if path:
                return {"error": f"{_IN_USE} This plan is saved as {path.name} instead."}, 422
            case InputError():
                return {"error": messages.for_the_page(str(error))}, 422
        app.logger.exception("A request failed")
        return {"error": "That stopped with an error in risgeo. The terminal has the details."}, 500

    return app


def _answer(bench: Workbench, action: str, body: bytes) -> dict[str, Any]:
    """Answer a query with the revision that the answer holds for, or a change with the new state."""
    match action:
        case "plan":
            asked = _Asked.model_validate_json(body)
            revision, draft, numbers = bench.draft(asked.variant)
            scene = None if asked.scene == draft.scene_key else scene_view(draft)
            return {"revision": revision, "scene": scene, "plan": plan_view(draft, numbers)}
        case "first":
            draft = bench.plans.draft(Edits(choices=bench.plans.base.choices))
            return {"scene": scene_view(draft), "plan": plan_view(draft, {})}
        case "spots":
            spots, (revision, draft, _) = _Spots.model_validate_json(body), bench.draft()
            return {"revision": revision, "spots": spots_view(draft, spots.device, spots.moved)}
        case "ground":
            point, (revision, draft, numbers) = _Point.model_validate_json(body), bench.draft()
            return {"revision": revision, **probe_view(draft, numbers, point.lon, point.lat)}
        case "save":
            named = _Named.model_validate_json(body)
            folder, ids = bench.save(named.name, named.overwrite, named.revision)
            renumbered = sorted((number, id_) for number, id_ in ids.items() if number != id_)
            return {"folder": str(folder), "renumbered": renumbered}
        case "edit":
            bench.edit(Edit.model_validate_json(body))
        case "undo":
            bench.change(History.undo)
        case "redo":
            bench.change(History.redo)
        case "afresh":
            bench.start_afresh()
        case "keep":
            named = _Named.model_validate_json(body)
            bench.keep(named.name, named.revision)
        case "open":
            bench.change(lambda history: history.push(history.variant(_Named.model_validate_json(body).name)))
        case "forget":
            bench.change(lambda history: history.delete(_Named.model_validate_json(body).name))
        case "take":
            bench.take_over(_Named.model_validate_json(body).name)
        case "tune":
            bench.tune()
        case "cancel":
            bench.cancel()
        case _ if action != "state":
            abort(404)
    return bench.state()
