"""Time OpenQuake's hazard curves for the point sources of an .npz file, and leave them in that file."""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
from openquake.baselib.general import DictArray
from openquake.hazardlib.calc.filters import IntegrationDistance
from openquake.hazardlib.calc.hazard_curve import classical
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.geo import NodalPlane, Point
from openquake.hazardlib.gsim.si_midorikawa_1999 import SiMidorikawa1999Asc
from openquake.hazardlib.mfd import ArbitraryMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.scalerel import PointMSR
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import PointSource
from openquake.hazardlib.source.point import grid_point_sources
from openquake.hazardlib.tom import PoissonTOM

REGION = "Active Shallow Crust"
GRID_KM = 50.0
"""Both its spacing of merged sources, and the distance from which they are merged."""

given = dict(np.load(sys.argv[1]))
years = float(given["years"])


def point_sources():
    sources = []
    for number, (lon, lat, depth, rate) in enumerate(given["cells"]):
        mfd = ArbitraryMFD(given["mw"].tolist(), (rate * given["share"]).tolist())
        source = PointSource(
            *(str(number), "", REGION, mfd, 1.0, PointMSR(), 1.0, PoissonTOM(years), 0.0, 30.0),
            *(Point(lon, lat), PMF([(1, NodalPlane(0, 90, 0))]), PMF([(1, depth)])),
        )
        source.id, source.grp_id, source.trt_smr, source.sampling = number, 0, 0, None
        sources.append(source)
    return sources


def curves(sources, positions, grid_km):
    sites = SiteCollection([Site(Point(*each), 400.0) for each in positions])
    settings = {
        "imtls": DictArray({"PGV": given["levels"]}),
        "truncation_level": 3.0,
        "investigation_time": years,
        "maximum_distance": IntegrationDistance.new(str(given["reach_km"]))(REGION),
        "ps_grid_spacing": grid_km,
        "pointsource_distance": {"default": GRID_KM},
    }
    maker = ContextMaker(REGION, [SiMidorikawa1999Asc()], settings)
    rates = classical(grid_point_sources(sources, grid_km), sites, maker)["rmap"].array
    return -np.expm1(-rates[:, :, 0].astype(float))


curves(point_sources()[:50], given["sites"][:20], GRID_KM)  # This compiles its kernels.
seconds = []
for _ in range(3):
    sources = point_sources()
    start = time.process_time()
    gridded = curves(sources, given["sites"], GRID_KM)
    seconds.append(time.process_time() - start)
exact = curves(point_sources(), given["sites"][given["checked"]], 0)
np.savez(sys.argv[1], gridded=gridded, exact=exact)
print(json.dumps({"seconds": seconds, "version": version("openquake.engine")}))
