"""Time OpenQuake on the sites of an .npz file, and leave its answers in that file."""

import json
import sys
import timeit
from importlib.metadata import version

import numpy as np
from openquake.hazardlib.geo import Mesh, PlanarSurface, Point
from openquake.hazardlib.gsim.si_midorikawa_1999 import SiMidorikawa1999SInter
from openquake.hazardlib.imt import PGV

given = dict(np.load(sys.argv[1]))
surface = PlanarSurface.from_corner_points(*(Point(*corner) for corner in given["corners"]))
relation = SiMidorikawa1999SInter()
context = np.recarray(
    len(given["lon"]), [(name, float) for name in ("mag", "hypo_depth", "rrup", "vs30")]
)
context.mag, context.hypo_depth, context.vs30 = 8.3, given["depth"], 600.0
mean, sigma, tau, phi = np.zeros((4, 1, len(context)))


def work():
    context.rrup = surface.get_min_distance(Mesh(given["lon"], given["lat"]))
    relation.compute(context, [PGV()], mean, sigma, tau, phi)
    return np.exp(mean[0])


np.savez(sys.argv[1], pgv=work(), distance=context.rrup)
seconds = timeit.repeat(work, number=1, repeat=7)
print(json.dumps({"seconds": seconds, "version": version("openquake.engine")}))
