"""Tasks that fail as an engine might. A worker imports this module, so it stays light."""

import os
import signal


def crash(report):
    os.kill(os.getpid(), signal.SIGKILL)


def exhaust(report):
    raise MemoryError
