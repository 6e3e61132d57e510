"""Watch processes from outside."""

import sys
import time

import psutil
import pytest

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and devices")


def wait_for(condition):
    """The condition's first true value. The bound ends a hung test and measures no speed."""
    for _ in range(1200):
        if value := condition():
            return value
        time.sleep(0.05)
    raise AssertionError("waited in vain")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
