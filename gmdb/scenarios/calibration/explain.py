"""How a cell got its observed amplification."""

import numpy as np

from gmdb.core.account import Account, Row
from gmdb.core.db.connection import Connection, fetch_dicts
from gmdb.language import tr, tr_stored
from gmdb.scenarios.calibration import stored
from gmdb.scenarios.calibration.ground import CELL_COLUMNS, cell_places, with_surroundings
from gmdb.scenarios.methods.cells import read_sites
from gmdb.science.arrays import take
from gmdb.science.geo import mesh, tiles
from gmdb.science.geo.earth import cartesian_km
from gmdb.science.motion.calibration.correction import PGV_PER_LOG, REACH_KM, fading

_VALUES = ("observed_arv", "observed_sigma", "observed_ratio", "nearest_station_km", "assumptions")
_SHOWN_STATIONS = 3


def amplification_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    """The values of one cell of a calibration's map, and the shares of its ground and stations."""
    query = "SELECT * FROM gmdb.observed_amplification WHERE calibration = %s AND mesh_code = %s"
    (row,) = fetch_dicts(conn, query, [name, code])
    account = Account({key: row[key] for key in _VALUES})
    site_model = run["definition"]["site_model"]
    if row["observed_arv"] is None:
        account.steps = [
            tr("no amplification: the cell has no Vs30 in site {name!r}", name=site_model)
        ]
        return account
    if weight := float(fading(row["nearest_station_km"])):
        account.steps = _term_steps(conn, name, code, site_model, row["observed_ratio"], weight)
    else:
        account.steps = [
            tr("not calibrated: no station of the fit is within {km} km", km=REACH_KM[1])
        ]
    arv, ratio = row["observed_arv"] / row["observed_ratio"], row["observed_ratio"]
    account.steps.append(
        tr(
            "observed_arv = {arv:.4g} (arv of site {name!r}) x {ratio:.4g} = {observed:.4g}, for "
            "weak shaking",
            arv=arv,
            name=site_model,
            ratio=ratio,
            observed=row["observed_arv"],
        )
    )
    return account


def _term_steps(
    conn: Connection, name: str, code: int, site_model: str, ratio: float, weight: float
) -> list[str]:
    calibration = stored.load(conn, name, with_paths=False)
    cells = read_sites(conn, site_model, tiles.tile_of(np.array([code])), CELL_COLUMNS)
    cell = take(cells, cells["mesh_code"] == code)
    if not calibration.mapped or not (cell["arv"] > 0).any():
        return []  # The site model has changed under a stale map.
    cell["lon"], cell["lat"] = mesh.centre(cell["mesh_code"])
    ground = calibration.terms[calibration.mapped].ground
    (regression,) = ground.regression(cell_places(with_surroundings(conn, site_model, cell)))
    to_pgv = PGV_PER_LOG if calibration.mapped == "intensity" else 1.0
    field = np.log10(ratio) / to_pgv / weight - regression
    stations = ground.stations
    apart = cartesian_km(stations["lon"], stations["lat"]) - cartesian_km(cell["lon"], cell["lat"])
    km = np.linalg.norm(apart, axis=1)
    nearest = "; ".join(
        tr(
            "{station} at {km:.1f} km, {term:+.3f} from {readings} readings",
            station=stations["station_code"][i],
            km=km[i],
            term=stations["term"][i],
            readings=stations["readings"][i],
        )
        for i in np.argsort(km)[:_SHOWN_STATIONS]
    )
    factors = tr("{factor:.3g} (intensity to PGV) x ", factor=to_pgv) if to_pgv != 1 else ""
    factors += tr("{weight:.2f} (far from stations) x ", weight=weight) if weight < 1 else ""
    return [
        tr(
            "terms of {measure} at the nearest stations, in log10: {stations}",
            measure=tr_stored(calibration.mapped),
            stations=nearest,
        ),
        tr(
            "regression on the landform and on the Vs30 in and around the cell: {term:+.3f}",
            term=regression,
        ),
        tr("kriged from what that leaves at the stations: {term:+.3f}", term=field),
        tr(
            "log observed_ratio = {factors}({regression:+.3f} {field:+.3f}) = {log:+.3f}",
            factors=factors,
            regression=regression,
            field=field,
            log=np.log10(ratio),
        ),
    ]
