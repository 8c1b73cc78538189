"""The records' velocity response, as the long-period methods read it."""

import numpy as np

from gmdb.arrays import Array
from gmdb.db import bulk
from gmdb.db.connection import Connection
from gmdb.formats.settings import SettingError


def horizontal_sv(conn: Connection, record_ids: list[int]) -> tuple[Array, Array]:
    """The periods, and for each record the geometric mean of its horizontals at 5 % damping."""
    source = """gmdb.component_response WHERE record_id = ANY (%s::int[]) AND damping = 0.05
        AND component <> 'UD'"""
    rows, arrays = bulk.fetch_arrays(
        conn, {"record_id": "int4"}, ("period_s", "sv"), source, [bulk.array_literal(record_ids)]
    )
    if not record_ids:
        return np.ones(1), np.empty((0, 1))
    if not len(rows["record_id"]):
        raise SettingError("the records have no spectra at 5 % damping: see `gmdb derive records`")
    periods = arrays["period_s"][0][: arrays["period_s"][1][0]].astype(float).round(5)
    place = {record_id: index for index, record_id in enumerate(record_ids)}
    index = np.array([place[record_id] for record_id in rows["record_id"].tolist()])
    total = np.zeros((len(record_ids), len(periods)))
    np.add.at(total, index, np.log(arrays["sv"][0].reshape(len(index), -1).astype(float)))
    counts = np.bincount(index, minlength=len(record_ids))
    return periods, np.exp(total / np.where(counts, counts, np.nan)[:, None])


def at_periods(periods: Array, sv: Array, wanted: Array) -> Array:
    """One spectrum at other periods, linear in logs; NaN beyond its own."""
    return np.exp(np.interp(np.log(wanted), np.log(periods), np.log(sv), np.nan, np.nan))
