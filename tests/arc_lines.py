"""The trench and the volcanic fronts as published, for tests that have no database.

They are those of NIED's Technical Note 336 (2009), section 3.5, and of Morikawa and Fujiwara (2013).
"""

from gmdb.science.geo.island_arc import line_km

PACIFIC_TRENCH = (
    *((143.5, 24.0), (143.0, 29.0), (141.9, 33.8), (142.4, 35.8), (143.25, 36.55), (143.8, 37.7)),
    *((144.2, 39.2), (144.3, 40.1), (144.65, 41.0), (146.8, 42.0), (153.0, 45.5)),
)
NORTHEAST_FRONT = (
    *((141.6, 24.0), (140.2, 31.0), (139.7, 34.1), (138.7, 36.1), (140.1, 37.2), (141.0, 39.3)),
    *((141.2, 42.6), (145.0, 43.6), (146.9, 44.3), (150.0, 45.9)),
)
SOUTHWEST_FRONT = (
    *((122.0, 24.5), (124.0, 24.5), (128.3, 27.9), (129.7, 29.5), (130.8, 31.5), (131.6, 33.4)),
    *((132.0, 34.9), (133.7, 35.3), (134.9, 35.3), (136.9, 36.2), (138.7, 36.2)),
)
"""The hazard maps' line stops at 136.9 E. The last point is Morikawa and Fujiwara's."""
LINES = {
    "trench": PACIFIC_TRENCH,
    "northeast_front": NORTHEAST_FRONT,
    "southwest_front": SOUTHWEST_FRONT,
}


def km_to(name, lon, lat):
    return line_km(LINES, name, lon, lat)
