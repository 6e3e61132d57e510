"""PySAT in the calling process."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Value = TypeVar("Value")


def off_main_thread(work: Callable[[], Value]) -> Value:
    """On the main thread PySAT takes over Ctrl-C, and does not give it back. For short work only."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()
