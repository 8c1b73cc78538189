"""What a command takes together with its workers and the database's server."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from gmdb.core.db.cluster import Cluster

_LOOK_EVERY_S = 0.5
"""Sharing out the server's pages takes some milliseconds, which the command would otherwise have."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_s: float
    peak_mb: float
    """With shared pages counted once."""


def watched(
    cluster: Cluster,
    arguments: Sequence[str | Path],
    environment: Mapping[str, str],
    folder: Path | None = None,
) -> Usage:
    """Run `python -m gmdb` with some arguments, in an environment that leads it to `cluster`."""
    command = [sys.executable, "-m", "gmdb", *map(str, arguments)]
    peak, cpu_before, started = 0, _cpu_s(cluster), time.perf_counter()
    process = psutil.Popen(command, env=environment, cwd=folder, stdout=sys.stderr)
    while process.poll() is None:
        peak = max(peak, sum(map(_memory, _family(process.pid) + _server(cluster))))
        with suppress(psutil.TimeoutExpired):
            process.wait(_LOOK_EVERY_S)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command[:5])
    return Usage(seconds, _cpu_s(cluster) - cpu_before, peak / 1e6)


def _family(pid: int) -> list[psutil.Process]:
    """A process and all that it started; none if it has ended."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def _server(cluster: Cluster) -> list[psutil.Process]:
    """The server's processes; none if it has not started yet."""
    with suppress(OSError, ValueError):
        pid, *_ = (cluster.data / "postmaster.pid").read_text().split()
        return _family(int(pid))
    return []


def _memory(process: psutil.Process) -> int:
    """In bytes. Only Linux shares out the pages that processes share."""
    with suppress(psutil.Error):
        used = process.memory_full_info()
        return getattr(used, "pss", used.rss)
    return 0


def _cpu_s(cluster: Cluster) -> float:
    """So far, of this process's finished children and of the server."""
    own = os.times()
    total = own.children_user + own.children_system
    for process in _server(cluster):
        with suppress(psutil.Error):
            used = process.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total
