"""A progress bar for a notebook or a terminal, which leaves nothing behind."""

import sys
from collections.abc import Generator, Sequence
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Sequence[T], unit: str = "run") -> Generator[T, None, None]:
    """`items`, with a bar that goes when they are done. A file or a pipe gets no bar."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        yield from tqdm(items, unit=unit, leave=False, disable=None)
        return
    with tqdm(items, unit=unit, leave=False, file=_CellLine(), ncols=72, ascii=False) as bar:
        yield from bar


class _CellLine:
    """One line of a cell's output, which each write replaces.

    tqdm's own widget would stay in a saved notebook, stuck at 0%.
    """

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text:
            self._handle.update({"text/plain": text.strip()}, raw=True)

    def flush(self) -> None:
        pass
