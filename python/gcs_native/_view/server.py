"""Serves one session to one page, on this machine only."""

from __future__ import annotations

import json
import logging
import secrets
import socket
import threading
from pathlib import Path
from typing import Any

from werkzeug import Request, Response, exceptions
from werkzeug.serving import make_server

from gcs_native._core import InputError
from gcs_native._view.session import ACTIONS, Session

HOST = "127.0.0.1"
FILES = {
    "": ("index.html", "text/html"),
    "page.js": ("page.js", "text/javascript"),
    "page.css": ("page.css", "text/css"),
}
MAX_REQUEST_BYTES = 1 << 20
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server:
    """Any site that the user visits can send requests to 127.0.0.1, and so can any user of this machine.

    So each path starts with a secret token. `Host` must be ours, which defeats a site that points its own name at
    127.0.0.1, and so must `Origin`, which browsers add to what another site sends.
    """

    def __init__(self, session: Session, port: int) -> None:
        self.session, self.token, self.turn = session, secrets.token_urlsafe(16), threading.Lock()
        logging.getLogger("werkzeug").setLevel(logging.ERROR)  # It would print each request, with the token.
        try:
            listener = socket.create_server((HOST, port))  # Left to werkzeug, a port in use would end the process.
        except OSError as error:
            raise InputError(f"cannot listen on port {port} ({error.strerror}); give another --port, or none") from None
        with listener:
            self.http = make_server(HOST, port, Request.application(self.answer), threaded=True, fd=listener.fileno())
        self.address = f"http://{HOST}:{self.http.port}/{self.token}/"
        self.hosts = {f"{name}:{self.http.port}".removesuffix(":80") for name in (HOST, "localhost")}

    def answer(self, request: Request) -> Response:
        token, _, name = request.path[1:].partition("/")
        host = request.headers.get("Host", "")
        is_ours = host in self.hosts and request.origin in (None, f"http://{host}")
        if not is_ours or not secrets.compare_digest(token.encode(), self.token.encode()):
            raise exceptions.Forbidden("This server answers only its own page. Open the address that gcs view printed.")
        if request.method in ("GET", "HEAD") and name in FILES and request.path.count("/") == 2:
            file, kind = FILES[name]
            return Response((Path(__file__).parent / "page" / file).read_bytes(), headers=HEADERS, mimetype=kind)
        if request.method == "POST" and name in ACTIONS:
            request.max_content_length = MAX_REQUEST_BYTES
            return self.act(name, request.get_json())
        raise exceptions.NotFound("Open the address that gcs view printed, with its last slash.")

    def act(self, name: str, arguments: Any) -> Response:
        with self.turn:
            try:
                if name != "open" and not self.session.is_open:
                    raise InputError("the page has not been opened; load it again.")
                reply, status = getattr(self.session, name)(**arguments) or {}, 200
            except (ValueError, TypeError, OverflowError) as error:
                reply, status = {"error": str(error)}, 400
            except OSError as error:
                reply, status = {"error": f"{error.filename}: {error.strerror}"}, 400
            return Response(json.dumps(self.session.news() | reply), status, HEADERS, mimetype="application/json")
