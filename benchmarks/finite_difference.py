"""Cell updates a second of the 3-D solver, with its edges, against Devito's viscoelastic solver."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks.harness import best_seconds, run_peer
from gmdb.motion.waves.sizing import trial_problem
from gmdb.motion.waves.solver import Solver
from gmdb.parallel import core_count

SIDE, STEPS = 160, 200


def bandwidth(threads: int) -> float:
    """Bytes a second, read and written, when each core updates one large array from another."""
    pairs = [np.ones((2, 50_000_000), np.float32) for _ in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        seconds = best_seconds(lambda: list(pool.map(lambda p: np.add(*p, out=p[0]), pairs)), 5)
    return 1.5 * sum(pair.nbytes for pair in pairs) / seconds


def measure() -> dict[str, Any]:
    threads, problem = core_count(), trial_problem(SIDE, SIDE, SIDE, STEPS)
    solver = Solver(problem, threads)

    def run() -> None:
        solver.step = 0
        list(solver.run())

    seconds = best_seconds(run, 3)
    cells, state = problem.grid.cells, solver.state
    rate = cells * STEPS / seconds
    held = sum(np.asarray(part).nbytes for part in state)
    written = sum(part.nbytes for part in solver.variables())
    installs = [["devito", "numpy<=2.4.3", "scipy", "matplotlib", "pytest"]]
    peer = run_peer(
        "devito_waves", installs, *map(str, (SIDE, SIDE, SIDE, STEPS, threads)), one_core=False
    )
    most = bandwidth(threads)
    return {
        "ratio": rate / peer["rate"],
        "peer": "Devito",
        "cores": threads,
        "million_updates_s": rate / 1e6,
        "peer_million_updates_s": peer["rate"] / 1e6,
        "bytes_per_cell": held / cells,
        "memory_gb_s": most / 1e9,
        "bandwidth_share": rate * (held + written) / cells / most,
    }
