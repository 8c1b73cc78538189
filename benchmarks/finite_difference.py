"""Cell updates a second of the 3-D solver, with its edges, against Devito's viscoelastic solver."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks.harness import peer_command, seconds_of, times_of
from gmdb.core.parallel import core_count
from gmdb.science.motion.waves.sizing import trial_problem
from gmdb.science.motion.waves.solver import Solver

SIDE, STEPS, ROUNDS = 160, 100, 7
DEVITO = [["devito", "numpy<=2.4.3", "scipy", "matplotlib", "pytest"]]


def bandwidth(threads: int) -> float:
    """Bytes a second, read and written, when each core updates one large array from another."""
    pairs = [np.ones((2, 50_000_000), np.float32) for _ in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        seconds = min(times_of(lambda: list(pool.map(lambda p: np.add(*p, out=p[0]), pairs)), 5))
    return 1.5 * sum(pair.nbytes for pair in pairs) / seconds


def measure() -> dict[str, Any]:
    """They take turns, since a shared machine's speed drifts. The first round warms up."""
    threads, problem = core_count(), trial_problem(SIDE, SIDE, SIDE, STEPS)
    solver, cells, rates = Solver(problem, threads), problem.grid.cells, []
    command = [*peer_command("devito_waves", DEVITO), *map(str, (SIDE, SIDE, SIDE, STEPS, threads))]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        assert peer.stdin and peer.stdout
        for _ in range(ROUNDS + 1):
            print(file=peer.stdin, flush=True)
            theirs, solver.step = float(peer.stdout.readline()), 0
            rates.append((cells * STEPS / seconds_of(lambda: list(solver.run())), theirs))
    ratios, (ours, theirs) = np.divide(*np.array(rates[1:]).T), np.median(rates[1:], axis=0)
    held, most = sum(np.asarray(part).nbytes for part in solver.state), bandwidth(threads)
    moved = held + sum(part.nbytes for part in solver.variables())
    return {
        "ratio": float(np.median(ratios)),
        "peer": "Devito",
        "ratio_range": [round(float(ratios.min()), 2), round(float(ratios.max()), 2)],
        "cores": threads,
        "million_updates_s": float(ours) / 1e6,
        "peer_million_updates_s": float(theirs) / 1e6,
        "bytes_per_cell": held / cells,
        "memory_gb_s": most / 1e9,
        "bandwidth_share": float(ours) * moved / cells / most,
    }
