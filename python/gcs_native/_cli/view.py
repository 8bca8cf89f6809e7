"""Open a page to drag and edit a figure in.

examples:
  gcs view bracket.json
  gcs view part.FCStd --sketch Profile --out profile.json
  gcs view four_bar.json --port 8000 --no-browser

It prints the page's address, and serves it to this machine alone until Ctrl-C. Nothing is saved unless you ask.
"""

from __future__ import annotations

import argparse
import os
import threading

from gcs_native import InputError
from gcs_native._cli import common

DEFAULT_TIMEOUT = 10.0


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f'"{text}" is not a port, from 0 to 65535')
    return int(text)


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("--port", type=port_number, default=0, metavar="N", help="on 127.0.0.1 (default: a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("-o", "--out", metavar="OUT.json", help="where to save (default: FILE, as .json)")
    common.add_timeout(parser, "each edit or search ", DEFAULT_TIMEOUT)
    common.add_tolerance(parser)


def run(arguments: argparse.Namespace) -> int:
    import webbrowser

    from gcs_native._view.server import Server
    from gcs_native._view.session import Session

    source = "figure" if arguments.file == "-" else arguments.file
    stem, suffix = os.path.splitext(source)
    out = arguments.out or (source if suffix.lower() == ".json" else f"{stem}.json")
    if not out.lower().endswith(".json"):
        raise InputError(f"{out}: the figure is saved as gcs/1; give --out a name that ends in .json")
    problem = common.read_problem(arguments)
    session = Session(problem, os.path.basename(source), out, is_source=out == source, **common.call_options(arguments))
    server = Server(session, arguments.port)
    print(server.address, flush=True)
    if not arguments.no_browser:  # A browser in the terminal would not return before it is closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.http.serve_forever()  # Until Ctrl-C.
    session.cancel.cancel()
    with server.turn:
        if not session.is_saved:
            common.complain(f"the last edits were not saved to {out}")
    return common.ANSWERED
