"""Runs the examples of each page, in order, in a scratch folder that holds a copy of examples/.

Python blocks share one namespace. Of a shell block, the lines that call `gcs` are run.
tests/consumers/check builds and runs the C and C++ blocks.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cases
import gcs_native

PAGES = sorted([*cases.ROOT.glob("*.md"), *(cases.ROOT / "docs").rglob("*.md")])
PAGE_NAMES = [str(page.relative_to(cases.ROOT)) for page in PAGES]


def blocks(page):
    """The language, first line and text of each fenced block."""
    text = page.read_text(encoding="utf-8")
    for found in re.finditer(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        yield found[1], text.count("\n", 0, found.start(2)), found[2]


def run_commands(block):
    package_folder = str(Path(gcs_native.__file__).parents[1])
    define = f'gcs() {{ {shlex.quote(sys.executable)} -m gcs_native "$@"; }}; set -o pipefail; '
    for line in block.replace("\\\n", " ").splitlines():
        command = re.sub(r"^(\$ )?(\.venv/bin/)?", "", line)
        if re.match(r"(.*\| )?gcs ", command):
            done = subprocess.run(
                ["bash", "-c", define + command],
                env={**os.environ, "PYTHONPATH": package_folder},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=300,
            )
            # 1 is a status other than solved, which a page may want to show.
            assert done.returncode in (0, 1) and "Traceback" not in done.stderr, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=PAGE_NAMES)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(cases.ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, line, text in blocks(page):
        if language == "python":
            exec(compile("\n" * line + text, page, "exec"), namespace)
        elif language in ("sh", "shell", "bash", "console"):
            run_commands(text)
        elif language == "json" and '"gcs/1"' in text:
            gcs_native.Problem.from_json(text)


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=PAGE_NAMES)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!\w+:)([^)]+)", prose)

    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_references_name_all_that_is_public():
    python, cpp = ((cases.ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("python.md", "cpp.md"))
    names = [name for name in [*gcs_native.__all__, *dir(gcs_native.Problem)] if not name.startswith("_")]
    headers = {header.name for header in (cases.ROOT / "cpp/include/gcs").glob("*.hpp")} - {"export.hpp"}

    assert [name for name in names if not re.search(rf"[`.]{name}\b", python)] == []
    assert [name for name in headers if name not in cpp] == []
