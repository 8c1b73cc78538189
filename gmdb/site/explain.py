"""A cell's Vs30 and amplification in a site model.

The steps to Vs30 are worked out afresh, by the code that computes the model, and are checked
against the stored value.
"""

import math

import numpy as np

from gmdb.core.account import Account, Row, describe_holes, mesh_files, mesh_rows, terms
from gmdb.core.db.connection import Connection, fetch_dicts, scalar
from gmdb.core.edits_behind import SourceRows, edits_of
from gmdb.core.settings import SettingError
from gmdb.language import either, tr, tr_name, tr_stored
from gmdb.science.arrays import Columns, take
from gmdb.science.geo import mesh, tiles
from gmdb.science.site import landform, vs30
from gmdb.science.site.amplification import STIFF_GROUND_VS, Amplification
from gmdb.science.site.calibration import Gap
from gmdb.science.site.flags import Flag
from gmdb.site.basis import hole_edits, prior_rows
from gmdb.site.products import borehole_update
from gmdb.site.products.site_model import SiteModel, Vs30Source
from gmdb.site.settings import SiteSettings

_VALUES = (
    "landform_name",
    "vs30",
    "vs30_sigma",
    "vs30_source",
    "arv",
    "arv_sigma",
    "reason",
    "assumptions",
)

_SAME_VS30 = 1e-5
"""A relative tolerance. The stored value has single precision, of about seven digits."""


def site_account(conn: Connection, name: str, code: int, run: Row) -> Account:
    """How the cell `code` got its values in the site model `name`. `run` is the run that stored them."""
    query = "SELECT * FROM gmdb.site_amplification WHERE site_model = %s AND mesh_code = %s"
    (row,) = fetch_dicts(conn, query, [name, code])
    account = Account({key: row[key] for key in _VALUES}, files=mesh_files(conn, code))
    account.values["landform_name"] = either(row["landform_name"], row["landform_name_ja"])
    account.values["vs30_source"] = row["vs30_source"] and tr_name(row["vs30_source"])
    model = SiteModel(SiteSettings(**run["definition"]))
    account.edits = edits_of(conn, mesh_rows(code))
    today = _retrace(conn, model, code, account)
    stored = math.nan if row["vs30"] is None else row["vs30"]
    if not np.isclose(today, stored, rtol=_SAME_VS30, equal_nan=True):
        outcome = tr("no Vs30") if math.isnan(today) else f"{today:.5g} m/s"
        note = tr(
            "the data have changed since the run: today's, shown here, give {outcome}",
            outcome=outcome,
        )
        account.steps = [note, *(f"  {step}" for step in account.steps)]
    if row["vs30"] is not None:
        named = SourceRows("amplification_relation", {"name": model.settings.amplification})
        account.edits += edits_of(conn, [named])
        relation = Amplification(**run["coefficients"]["amplification"])
        clamped = min(max(stored, relation.vs30_min), relation.vs30_max)
        gain = terms((relation.intercept, ""), (-relation.slope, f"log {clamped:.5g}"))
        account.steps.append(
            tr(
                "{relation}: arv = 10^({gain}) / ({stiff:g} / {reference:g})^{slope:g} = {arv:.4g}",
                relation=tr_name(model.settings.amplification),
                gain=gain,
                stiff=STIFF_GROUND_VS,
                reference=model.settings.reference_vs,
                slope=relation.slope,
                arv=row["arv"],
            )
        )
    return account


def _retrace(conn: Connection, model: SiteModel, code: int, account: Account) -> float:
    """Add the steps, holes and edits that today's data give, and return their Vs30."""
    try:
        model.prepare(conn)
    except SettingError as error:
        account.steps.append(str(error))
        return math.nan
    data = model.read(conn, tiles.tile_of(np.array([code])))
    cells = model.cells(data)
    cell = take(cells, cells["mesh_code"] == code)
    if not len(cell["mesh_code"]):
        return math.nan
    rows = model.estimate(cell) | {name: cell[name] for name in ("mesh_code", "landform")}
    model.take_entered(rows, cell)
    (source,), (prior,), (sigma,) = rows["vs30_source"].index, rows["vs30"], rows["vs30_sigma"]
    if source == Vs30Source.CURATOR:
        account.steps += _curator_steps(model.settings, cell)
        return float(prior)
    account.edits += edits_of(conn, prior_rows(model, cell))
    if source == Vs30Source.PUBLISHED:
        account.steps.append(
            tr(
                "published Vs30 = {vs30:.5g} m/s; its sigma, {sigma:g}, is assumed",
                vs30=prior,
                sigma=sigma,
            )
        )
    elif source == Vs30Source.LANDFORM:
        account.steps += _landform_steps(conn, model, cell, prior)
    if model.calibration and not np.isnan(prior):
        account.steps += _calibration_steps(model, cell)
    if nearby := data.nearby:
        if model.settings.boreholes != "kriging":
            _add_representative(conn, model.settings, rows, nearby.holes, account)
        elif not np.isnan(prior):
            holes = borehole_update.with_residuals(model.settings, nearby, model.estimate)
            _add_kriging(conn, model.settings, rows, holes, account)
    if model.settings.boreholes != "none" and not rows["flags"].item() & Flag.WATER:
        used = [hole["id"] for hole in account.holes]
        account.edits += hole_edits(conn, model, code, data.nearby, used)
    return float(rows["vs30"].item())


def _curator_steps(settings: SiteSettings, cell: Columns) -> list[str]:
    """The account of one cell whose Vs30 a curator entered."""
    entered_for, replaced = cell["entered_for"].item(), cell["published_vs30"].item()
    step = tr("a curator entered Vs30 = {vs30:.5g} m/s", vs30=cell["vs30"].item())
    if entered_for != cell["mesh_code"].item():
        step = tr("{step} for the larger cell {code}", step=step, code=entered_for)
    if not math.isnan(replaced):
        step = tr("{step}, in place of the file's {vs30:.5g}", step=step, vs30=replaced)
    steps = [
        tr("{step}; its sigma, {sigma:g}, is assumed", step=step, sigma=settings.published_sigma)
    ]
    if settings.boreholes != "none":
        steps.append(tr("boreholes do not alter it, and it alters no other cell"))
    return steps


def _calibration_steps(model: SiteModel, cell: Columns) -> list[str]:
    """The sum by which a calibration alters one cell's published Vs30, or why it does not."""
    calibration, name = model.calibration, model.settings.vs30
    assert calibration
    provenance = (model.calibration_row[key] for key in ("evidence", "citation"))
    source = f"{tr_name(name)} ({tr_stored('; '.join(filter(None, provenance)))})"
    found, published = model.calibrated(cell), cell["published_vs30"].item()
    if gap := found["gap"].item():
        why = {
            Gap.NOT_FITTED: tr("it has no coefficients"),
            Gap.OUTSIDE_REGION: tr("the cell lies outside its region"),
            Gap.UNSEEN_LANDFORM: tr("none of its sites is on this landform"),
            Gap.OUTSIDE_RANGE: tr("the published value is beyond those of its sites"),
        }
        return [tr("not calibrated, since {why}: {source}", why=why[gap], source=source)]
    term, value = calibration.terms[cell["landform"].item()], found["vs30"].item()
    contrast, side = cell["contrast"].item(), 2 * calibration.window + 1
    steps = [tr("published Vs30 = {vs30:.5g} m/s", vs30=published), source]
    if calibration.window:
        around = published * 10**contrast
        steps.append(
            tr(
                "the published Vs30 of the {side} by {side} cells around it: {vs30:.5g} m/s",
                side=side,
                vs30=around,
            )
        )
    formula = terms(
        (term.a, ""),
        (calibration.b, f"log {published:.5g}"),
        (calibration.c, tr("log {ratio:.4g} (around / own)", ratio=10**contrast)),
    )
    return [
        *steps,
        tr(
            "log Vs30 = {formula} = {log:.4f}, so Vs30 = {vs30:.5g} m/s",
            formula=formula,
            log=math.log10(value),
            vs30=value,
        ),
        tr(
            "the calibration's share is a factor of {factor:.3f}; its sigma is {sigma:g}, with "
            "{sites} sites on this landform",
            factor=value / published,
            sigma=term.sigma,
            sites=term.sites,
        ),
    ]


def _landform_steps(conn: Connection, model: SiteModel, cell: Columns, value: float) -> list[str]:
    """The coefficients that apply to one cell, and the sum by which they give its Vs30, `value`."""
    height, river = (cell[name].astype(float) for name in ("elevation_m", "river_distance_km"))
    classes, _ = landform.model_class(cell, model.mesh.class_of)
    region, _ = model.regions(cell["mesh_code"], cell["region"])
    estimate = vs30.from_landform(model.coefficients, classes, region, height, river)
    row = model.coefficients[estimate.row.item()]
    (log_height,), (log_distance,) = vs30.log_predictors(row, height, river)
    # A class that does not go by elevation needs none, and 0 times NaN would be NaN.
    height_term = row.b * log_height if row.b else 0
    log_vs30 = row.a + height_term + row.c * log_distance
    formula = terms(
        (row.a, ""),
        (row.b, tr("log {height:.4g} (elevation, m)", height=10**log_height)),
        (row.c, tr("log {distance:.4g} (river distance, km)", distance=10**log_distance)),
    )
    source = scalar(
        conn,
        "SELECT concat_ws('; ', evidence, citation) FROM gmdb.vs30_coefficient "
        "WHERE (model, landform_class, region, river) = (%s, %s, %s, %s)",
        [model.landform_model, row.landform_class, row.region, row.river],
    )
    group = tr_stored(row.landform_class)
    if row.region != "all":
        group = tr("{group}, region {region}", group=group, region=row.region)
    if row.river == "near":
        group = tr("{group}, near a river", group=group)
    elif row.river == "far":
        group = tr("{group}, far from a river", group=group)
    step = tr(
        "log Vs30 = {formula} = {log:.4f}, so Vs30 = {vs30:.5g} m/s",
        formula=formula,
        log=log_vs30,
        vs30=10**log_vs30,
    )
    if not math.isclose(10**log_vs30, value):
        step = tr("{step}, held to its bound, {vs30:g} m/s", step=step, vs30=value)
    name = model.landform_model or ""
    return [
        tr(
            "{model}, class {group} ({source})",
            model=tr_name(name),
            group=group,
            source=tr_stored(source),
        ),
        step,
    ]


def _add_representative(
    conn: Connection, settings: SiteSettings, rows: Columns, holes: Columns, account: Account
) -> None:
    """Tell whether one of the cell's holes stands for it. If so, `rows` takes that hole's Vs30."""
    code = rows["mesh_code"]
    level = mesh.level(code).item()
    if settings.pool_1km:
        level = min(level, borehole_update.LEVEL_1KM)
    cell_of_hole = mesh.ancestor(mesh.mesh_code(holes["lon"], holes["lat"], 125), level)
    is_deep = holes["depth_m"] >= borehole_update.REACHES_30_M
    inside = take(holes, is_deep & (cell_of_hole == mesh.ancestor(code, level)))
    where = tr("1 km cell") if settings.pool_1km else tr("cell")
    count = tr("{holes} holes in the {where} reach 30 m", holes=len(inside["vs30"]), where=where)
    if not len(borehole_update.take_representatives(settings, rows, holes)):
        account.steps.append(
            tr("{count}; it takes {least} to replace that", count=count, least=settings.least_holes)
        )
        return
    account.steps.append(
        tr(
            "{count}; the {choice} has Vs30 = {vs30:.5g} m/s",
            count=count,
            choice=tr_stored(settings.boreholes),
            vs30=rows["vs30"].item(),
        )
    )
    listed = zip(inside["borehole_id"].tolist(), inside["soft_m"].tolist(), strict=True)
    extras = {hole_id: {"soft_m": soft_m} for hole_id, soft_m in listed}
    account.holes = describe_holes(conn, code.item(), extras)


def _add_kriging(
    conn: Connection, settings: SiteSettings, rows: Columns, holes: Columns, account: Account
) -> None:
    """Tell each hole's weight in the cell's kriged Vs30, which `rows` takes."""
    from gmdb.science.site import kriging

    covariance = kriging.Covariance(**settings.kriging.model_dump())
    target = borehole_update.targets(
        settings, rows["mesh_code"], rows["landform"], rows["vs30_sigma"]
    )
    weights = kriging.weights(covariance, holes, target)
    if not weights.any():
        account.steps.append(
            tr(
                "kriging: no hole that bears on this cell lies within {km:g} km",
                km=covariance.range_km,
            )
        )
        return
    prior, shift = rows["vs30"].item(), float(weights @ holes["residual"])
    rows["vs30"] = rows["vs30"] * 10**shift
    account.steps += [
        tr(
            "kriging: sum of weight x log(vs30 / prior) of {holes} holes = {shift:.4f}",
            holes=np.count_nonzero(weights),
            shift=shift,
        ),
        tr(
            "Vs30 = {prior:.5g} x 10^{shift:.4f} = {vs30:.5g} m/s",
            prior=prior,
            shift=shift,
            vs30=rows["vs30"].item(),
        ),
    ]
    is_station = holes["borehole_id"] < 0
    account.steps += [
        tr(
            "among them a station pair's estimate at {lon:.4f} E, {lat:.4f} N: {vs30:.4g} m/s, "
            "prior {prior:.4g}, weight {weight:.3f}",
            lon=holes["lon"][i],
            lat=holes["lat"][i],
            vs30=holes["vs30"][i],
            prior=holes["prior"][i],
            weight=weights[i],
        )
        for i in np.flatnonzero(is_station & (weights != 0))
    ]
    heaviest_first = np.argsort(-np.abs(weights), kind="stable")
    extras = {
        int(holes["borehole_id"][i]): {
            "prior": float(holes["prior"][i]),
            "weight": float(weights[i]),
        }
        for i in heaviest_first
        if weights[i]
    }
    account.holes = describe_holes(conn, rows["mesh_code"].item(), extras)
