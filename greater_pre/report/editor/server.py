"""The editor's web server. It listens on loopback, and answers its own page only."""

import base64
import hashlib
import json
import secrets
import socketserver
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from pydantic import ValidationError

from greater_pre.findings import InputError, error
from greater_pre.report.editor.actions import Editor, PreviewRequest, SaveRequest
from greater_pre.report.page.document import asset

DEFAULT_TABLE = "release-patterns.tsv"
LOOPBACK = "127.0.0.1"
MOST_BODY_BYTES = 1 << 20


def _own_asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _page() -> tuple[bytes, str]:
    """The page, and the policy under which no other script can run on it."""
    script = "\n".join(
        [*map(asset, ("dom.js", "chart.js")), *map(_own_asset, ("form.js", "editor.js"))]
    )
    style = asset("base.css") + _own_asset("editor.css")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
    page = Template(_own_asset("editor.html")).substitute(script=script, style=style)
    return page.encode(), policy


class EditorServer(socketserver.ThreadingTCPServer):
    """The address holds a secret, which keeps out other users of the same computer."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there, it would share a port that is in use

    def __init__(self, table: Path, *, library: Path | None = None, port: int = 0) -> None:
        self.editor = Editor(table, library)
        self.page, self.policy = _page()
        self.secret = secrets.token_urlsafe(16)
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as fault:
            cause = f"The editor cannot listen on port {port}: {fault.strerror}."
            raise InputError(error("port-in-use", cause, "Leave out --port.")) from fault
        port = self.server_address[1]
        self.hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")
        self.url = f"http://{self.hosts[0]}/{self.secret}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a closed tab is no fault
            super().handle_error(request, client_address)


class _Refusal(Exception):
    """Holds the status and the reason."""


class _Handler(BaseHTTPRequestHandler):
    server: EditorServer
    timeout = 30

    def do_GET(self) -> None:
        try:
            action = self._action()
            if (self.command, action) == ("GET", ""):
                self._send(HTTPStatus.OK, "text/html", self.server.page)
                return
            answer = self._answer(action)
        except _Refusal as refusal:
            status, reason = refusal.args
            self._send(status, "text/plain", reason.encode())
            return
        except InputError as fault:
            answer = {"errors": [f.message for f in fault.findings if f.severity == "error"]}
        self._send(HTTPStatus.OK, "application/json", json.dumps(answer).encode())

    do_POST = do_OPTIONS = do_GET

    def _action(self) -> str:
        """What follows the secret in the path, for a request that comes from the page itself."""
        host = self.headers.get("Host")
        is_own = (
            host in self.server.hosts  # another name for this address is another origin
            and self.headers.get("Origin") in (None, f"http://{host}")
            and self.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
        )
        if not is_own:
            raise _Refusal(HTTPStatus.FORBIDDEN, "The editor answers its own page only.")
        secret, slash, action = self.path.removeprefix("/").partition("/")
        if not slash or not secrets.compare_digest(secret.encode(), self.server.secret.encode()):
            raise _Refusal(HTTPStatus.FORBIDDEN, "Open the whole address that the command printed.")
        return action

    def _answer(self, action: str) -> dict[str, Any]:
        editor = self.server.editor
        try:
            match self.command, action:
                case "GET", "state":
                    return editor.state()
                case "POST", "preview":
                    return editor.preview(PreviewRequest.model_validate_json(self._body()))
                case "POST", "save":
                    return editor.save(SaveRequest.model_validate_json(self._body()))
        except ValidationError:
            raise _Refusal(HTTPStatus.BAD_REQUEST, "The request is malformed.") from None
        raise _Refusal(HTTPStatus.NOT_FOUND, "The editor has no such page.")

    def _body(self) -> bytes:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or len(length) > 9 or int(length) > MOST_BODY_BYTES:
            raise _Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The request is too long.")
        body = self.rfile.read(int(length))
        if self.headers.get_content_type() != "application/json":  # which a form cannot send
            raise _Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "The request is not JSON.")
        return body

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Referrer-Policy", "same-origin")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is the user's, not a log."""
