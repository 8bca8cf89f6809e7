"""The test cases, as `gcs/1` dicts. Those that cannot be kept in the project are read from the folder GCS_CASES."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
OWN = ROOT / "tests" / "cases"
OUTSIDE = Path(os.environ["GCS_CASES"]) if os.environ.get("GCS_CASES") else None


def path(name):
    """As in `path("sketches/large.jsonl")`. It skips the test if the file is an outside one, and GCS_CASES is unset."""
    if (OWN / name).exists():
        return OWN / name
    if OUTSIDE is None:
        pytest.skip(f"{name} is not in the project; set GCS_CASES to the folder that holds it")
    return OUTSIDE / name


def read(name):
    """As in `read("enumerate/prism-24")`."""
    return json.loads(path(f"{name}.json").read_text(encoding="utf-8"))


def names(folder):
    """The name of each case at hand in a folder, to parametrize a test with."""
    roots = [OWN, OUTSIDE] if OUTSIDE else [OWN]
    return sorted({f"{folder}/{file.stem}" for root in roots for file in (root / folder).glob("*.json")})


def sketches(name="freecad"):
    """The problems of `sketches/freecad.jsonl`, or of `sketches/large.jsonl`."""
    with path(f"sketches/{name}.jsonl").open(encoding="utf-8") as file:
        return [json.loads(line) for line in file]
