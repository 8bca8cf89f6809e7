"""Progress bars, on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

QUIET_SECONDS = 0.5  # A call that ends sooner shows no bar.


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def bar(shown: bool, **style: Any) -> Iterator[Callable[[float, str], None] | None]:
    """Gives `show(done, remark)`, or None if no bar is to be shown. `style` is tqdm's."""
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(delay=QUIET_SECONDS, leave=False, miniters=0, dynamic_ncols=True, **style) as line:

        def show(done: float, remark: str) -> None:
            line.set_postfix_str(remark, refresh=False)
            line.update(done - line.n)

        yield show


@contextmanager
def call_bar(label: str, counted: str = "found") -> Iterator[Callable[[Any], bool] | None]:
    """Gives what to pass as a call's `progress`: a bar on a terminal, else None."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with bar(on_terminal(), desc=label, total=1.0, bar_format=layout) as show:
        if show is None:
            yield None
            return

        def progress(state: Any) -> bool:
            show(min(state.fraction, 1.0), f"{state.solutions:,} {counted}" if state.solutions else "")
            return True

        yield progress
