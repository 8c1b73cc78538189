"""Cell updates a second of the 3-D solver, with its edges, against Devito's viscoelastic solver."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import numpy as np

from benchmarks.harness import compared, in_turns, peer_command, seconds_of, times_of
from gmdb.core.parallel import core_count
from gmdb.science.motion.waves.sizing import trial_problem
from gmdb.science.motion.waves.solver import Solver

SIDE, STEPS, ROUNDS = 160, 100, 7
DEVITO = [["devito", "numpy<=2.4.3", "scipy", "matplotlib", "pytest"]]
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
"""numpy asks for huge pages for gmdb's arrays. This gets them for Devito's too."""


def bandwidth(threads: int) -> float:
    """Bytes a second, read and written, when each core updates one large array from another."""
    pairs = [np.ones((2, 50_000_000), np.float32) for _ in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        seconds = min(times_of(lambda: list(pool.map(lambda p: np.add(*p, out=p[0]), pairs)), 5))
    return 1.5 * sum(pair.nbytes for pair in pairs) / seconds


def measure() -> dict[str, Any]:
    """Both sides work in float32, to fourth order in space. The first round warms up."""
    threads, problem = core_count(), trial_problem(SIDE, SIDE, SIDE, STEPS)
    solver, cells = Solver(problem, threads), problem.grid.cells
    command = [*peer_command("devito_waves", DEVITO), *map(str, (SIDE, SIDE, SIDE, STEPS, threads))]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=os.environ | HUGE_PAGES
    ) as peer:

        def peer_seconds() -> float:
            assert peer.stdin and peer.stdout
            print(file=peer.stdin, flush=True)
            return cells * STEPS / float(peer.stdout.readline())

        def own_seconds() -> float:
            solver.step = 0
            return seconds_of(lambda: list(solver.run()))

        (_, *ours), (_, *theirs) = in_turns(own_seconds, peer_seconds, rounds=ROUNDS + 1)
    state, rate, most = solver.state, cells * STEPS / median(ours), bandwidth(threads)
    edges = (*state.x, *state.y, *state.z)
    held = sum(part.nbytes for part in (*state, *edges) if isinstance(part, np.ndarray))
    moved = held + sum(part.nbytes for part in solver.variables())
    return compared(ours, theirs) | {
        "peer": "Devito",
        "cores": threads,
        "million_updates_s": rate / 1e6,
        "peer_million_updates_s": cells * STEPS / median(theirs) / 1e6,
        "bytes_per_cell": held / cells,
        "memory_gb_s": most / 1e9,
        "bandwidth_share": rate * moved / cells / most,
    }
