"""The optional dependencies."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise ModuleNotFoundError(
            f'{purpose} needs {module}: pip install {module}, or install gcs_native with its extra "{extra}"',
            name=module,
        ) from None
