"""Devito's viscoelastic example solver: fourth order, float32, one relaxation mechanism."""

import os
import sys

nx, ny, nz, steps, threads = map(int, sys.argv[1:])
os.environ |= {
    "DEVITO_LANGUAGE": "openmp",
    "DEVITO_LOGGING": "ERROR",
    "OMP_NUM_THREADS": str(threads),
    "OMP_PROC_BIND": "true",
}


def main() -> None:
    from examples.seismic import demo_model, setup_geometry
    from examples.seismic.viscoelastic import ViscoelasticWaveSolver

    edge = 20
    model = demo_model(
        "layers-viscoelastic",
        space_order=4,
        shape=(ny - 2 * edge, nz - 2 * edge, nx - 2 * edge),
        nbl=edge,
        spacing=(50.0,) * 3,
    )
    geometry = setup_geometry(model, steps * model.critical_dt)
    solver = ViscoelasticWaveSolver(model, geometry, space_order=4)
    # Its autotuner chooses the sizes of its blocks once, and every timed run uses them.
    solver.forward(autotune="aggressive")
    tuned = solver.op_fwd(None)._state["autotuning"][-1]["tuned"]
    blocks = {name: size for name, size in tuned.items() if "blk" in name}
    print("Devito's blocks:", blocks, file=sys.stderr)
    # One run for each line that comes, so that the two solvers take turns.
    for _ in sys.stdin:
        summary = solver.forward(**blocks)[-1]
        # Its longest section updates the fields. Receivers and set-up are not counted against it.
        seconds = max(section.time for section in summary.values())
        print(nx * ny * nz * (geometry.nt - 1) / seconds, flush=True)


main()
