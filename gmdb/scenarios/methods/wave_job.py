"""A 3-D run as a folder: its problem, its checkpoints and at last its records.

The folder is named for the problem's hash, so a run is never repeated and a changed input never
meets an old result. Under MPI each rank runs this module on that folder.
"""

import fcntl
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO, get_type_hints

import numpy as np

from gmdb.core import progress
from gmdb.core.parallel import core_count, mpi_launcher
from gmdb.errors import GmdbError
from gmdb.science.arrays import Array
from gmdb.science.motion.waves.solver import Problem, Solver

SOLVER_VERSION = 1
"""Raise it when the same problem would give other records."""
_LAYOUT = "layout-2"
"""Part of a checkpoint's name. Change it when the solver arranges its arrays in another way."""
_KEPT_DAYS = 30
"""A folder that no run has used for this long is deleted after the next solve."""
_USUAL_CHECKPOINT_S = 300
"""The time between checkpoints, unless GMDB_CHECKPOINT_SECONDS gives one."""


def launcher() -> str | None:
    """The command that starts MPI ranks, such as "mpiexec -n 8"."""
    return mpi_launcher.get() or os.environ.get("GMDB_MPI")


def _flatten(value: Any, name: str = "") -> dict[str, Any]:
    """Nested dataclasses as arrays with dotted names, such as ".grid.dx"."""
    if not is_dataclass(value):
        return {name: np.asarray(value)}
    parts = (_flatten(getattr(value, part.name), f"{name}.{part.name}") for part in fields(value))
    return {key: array for part in parts for key, array in part.items()}


def _restore(kind: Any, arrays: Any, name: str = "") -> Any:
    """The dataclass of a `kind` that `_flatten` made these arrays from."""
    if not is_dataclass(kind):
        return arrays[name] if arrays[name].ndim else arrays[name].item()
    parts = get_type_hints(kind).items()
    return kind(**{key: _restore(part, arrays, f"{name}.{key}") for key, part in parts})  # type: ignore[operator]


@contextmanager
def _whole_file(path: Path) -> Iterator[BinaryIO]:
    """Write a file so that, even after a power cut, it is there whole or not at all."""
    draft = path.with_suffix(".draft")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise GmdbError(
            f"cannot write {path}: {error.strerror or error}; GMDB_CACHE chooses the folder"
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def folder_of(problem: Problem) -> Path:
    """The folder in the cache that belongs to this problem alone."""
    digest = hashlib.sha256(bytes([SOLVER_VERSION]))
    for array in _flatten(problem).values():
        digest.update(str(array.shape).encode() + array.tobytes())
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gmdb")
    return Path(os.environ.get("GMDB_CACHE") or usual, "waves", digest.hexdigest()[:32]).absolute()


def records(problem: Problem, label: str, before_solving: Callable[[], None]) -> Array:
    """The velocity in m/s, of shape (receivers, 3, samples), mapped from its file.

    If the cache lacks it, this calls `before_solving`, and solves with a progress bar of this `label`.
    """
    folder = folder_of(problem)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        folder.touch()
        if not (folder / "records.npy").exists():
            before_solving()
            with progress.task(label, problem.steps) as advance:
                done = 0
                for step in (
                    _launch(problem, folder, lock.fileno())
                    if launcher()
                    else solve(problem, folder)
                ):
                    advance(step - done)
                    done = step
            for other in folder.parent.glob("[0-9a-f]" * 32):
                if other.stat().st_mtime < time.time() - _KEPT_DAYS * 86400:
                    shutil.rmtree(other, ignore_errors=True)
    return np.load(folder / "records.npy", mmap_mode="r")


def solve(problem: Problem, folder: Path, comm: Any = None, threads: int = 0) -> Iterator[int]:
    """Go on from the last checkpoint that every rank has, and yield the steps as they are reached."""
    rank, ranks = (comm.rank, comm.size) if comm else (0, 1)
    gather = comm.allgather if comm else lambda value: [value]
    solver, own = Solver(problem, threads or core_count(), comm), f"{rank}-of-{ranks}.{_LAYOUT}"
    saved = {int(path.name.split(".")[0]) for path in folder.glob(f"*.{own}.checkpoint")}
    if common := set.intersection(*gather(saved)):
        solver.step = max(common)
        with (folder / f"{solver.step}.{own}.checkpoint").open("rb") as file:
            solver.most_energy = float(np.load(file))
            for array in solver.variables():
                if array.size and file.readinto(array.data) != array.nbytes:
                    raise GmdbError(f"{file.name} is cut short: delete it")
    interval = float(os.environ.get("GMDB_CHECKPOINT_SECONDS", _USUAL_CHECKPOINT_S))
    last = time.monotonic()
    for step in solver.run():
        # The first rank's clock decides, so that all ranks save the same step.
        elapsed, *_ = gather(time.monotonic() - last)
        if elapsed >= interval and step < problem.steps:
            old = list(folder.glob(f"*.{own}.checkpoint"))
            with _whole_file(new := folder / f"{step}.{own}.checkpoint") as out:
                np.save(out, solver.most_energy)
                out.writelines(array.data for array in solver.variables() if array.size)
            gather(None)  # No old checkpoint goes until every rank has its new one.
            for path in set(old) - {new}:
                path.unlink()
            last = time.monotonic()
        yield step
    if rank:
        comm.send((solver.own, solver.records), 0)
        return
    velocity = np.empty((len(problem.receivers), 3, len(problem.times)), np.float32)
    for other in range(ranks):
        which, values = comm.recv(source=other) if other else (solver.own, solver.records)
        velocity[which] = values.transpose(1, 2, 0)
    with _whole_file(folder / "records.npy") as out:
        np.save(out, velocity)
    for path in [*folder.glob("*.checkpoint"), *folder.glob("*.draft"), *folder.glob("*.npz")]:
        path.unlink()


def _launch(problem: Problem, folder: Path, lock: int) -> Iterator[int]:
    """Solve on MPI ranks, and yield the steps. A rank prints "step NUMBER" or "error CAUSE"."""
    if not find_spec("mpi4py"):
        raise GmdbError("--mpi needs mpi4py: install gmdb with the extra [mpi]")
    with _whole_file(folder / "problem.npz") as out:
        np.savez(out, **_flatten(problem))
    program, *arguments = shlex.split(launcher() or "")
    path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
    if not (found := shutil.which(program, path=path)):
        raise GmdbError(f"the MPI launcher {program!r} was not found: the package mpich has one")
    command, cause = [found, *arguments, sys.executable, "-m", __name__, str(folder)], None
    # The launcher holds the lock too, in case it outlives this process.
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, pass_fds=[lock]
    ) as ranks:
        try:
            for word, _, rest in (line.strip().partition(" ") for line in ranks.stdout or ()):
                if word == "step":
                    yield int(rest)
                elif word == "error":
                    cause = rest
        finally:
            ranks.terminate()
    if not (folder / "records.npy").exists():
        raise GmdbError(
            cause or f"{program} failed: run the command again to go on from its last checkpoint"
        )


def _rank(folder: Path) -> None:
    """What each MPI rank does with the problem in a folder."""
    import psutil
    from mpi4py import MPI

    from gmdb.science.motion.waves.state import most_bytes

    comm = MPI.COMM_WORLD
    neighbours = comm.Split_type(MPI.COMM_TYPE_SHARED).size
    try:
        problem = _restore(Problem, dict(np.load(folder / "problem.npz")))
        needed, free = (
            most_bytes(problem.grid),
            min(comm.allgather(psutil.virtual_memory().available)),
        )
        if needed * neighbours / comm.size > free:
            raise GmdbError(
                f"the grid needs {needed / 1e9:.3g} GB: use {needed // free + 1} machines like these"
            )
        threads = min(core_count(), max((os.cpu_count() or 1) // neighbours, 1))
        for step in solve(problem, folder, comm, threads):
            if not comm.rank:
                print("step", step, flush=True)
    except Exception as error:
        print("error", str(error) or type(error).__name__, flush=True)
        time.sleep(1)  # The launcher passes on nothing after an abort.
        comm.Abort(1)


if __name__ == "__main__":
    _rank(Path(sys.argv[1]))
