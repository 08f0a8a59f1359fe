"""Deadlines and ports that hold up when many tests share a busy machine."""

import fcntl
import functools
import os
import random
import socket
import tempfile
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Seconds before something that should happen is taken not to. A passing test never waits this long.
PATIENCE = float(os.environ.get("DEJIMA_PATIENCE", "30"))

# Below Linux's ephemeral range, so that no outgoing connection takes a port while its gateway is down.
_PORTS = range(12000, 28000)
_reserved: set[int] = set()


def wait_for(probe: Callable[[], T], what: str = "the condition", seconds: float = PATIENCE) -> T:
    """Polls until `probe` returns something true, and returns that."""
    give_up, pause = time.monotonic() + seconds, 0.002
    while not (found := probe()):
        if time.monotonic() > give_up:
            raise AssertionError(f"waited {seconds:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
    return found


@functools.cache
def _ledger() -> int:
    return os.open(f"{tempfile.gettempdir()}/dejima-test-ports.{os.getuid()}", os.O_RDWR | os.O_CREAT, 0o600)


def reserve_port() -> int:
    """A port that no other test is given while this process lives: it locks one byte of a common file."""
    for port in random.SystemRandom().sample(_PORTS, 200):
        if port in _reserved:
            continue
        try:
            fcntl.lockf(_ledger(), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, port)
            with socket.socket() as trial:
                trial.bind(("127.0.0.1", port))
        except OSError:
            continue
        _reserved.add(port)
        return port
    raise OSError("found no free port on 127.0.0.1")
