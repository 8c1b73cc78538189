-- The views of suites. site.sql says how geom is joined.

CREATE VIEW gmdb.suite_motion AS
SELECT cell.product AS suite, cell.mesh_code, cell.worst_fault AS worst_scenario,
    cell.pgv, cell.intensity, gmdb.intensity_class(cell.intensity)::text AS intensity_class,
    gmdb.grid_polygon(shape.x, shape.y, shape.span)::geometry(Polygon, 6668) AS geom,
    source.name AS worst_name, cell.distance_km,
    coalesce(cell.pgv_fault, cell.worst_fault) AS pgv_scenario, cell.pgv_sigma, cell.intensity_sigma,
    gmdb.assumptions(cell.flags) AS assumptions, cell.flags & 1 > 0 AS synthetic
FROM gmdb.suite_cell AS cell
LEFT JOIN gmdb.suite_source AS source ON source.suite = cell.product AND source.fault = cell.worst_fault
LEFT JOIN gmdb.mesh_geometry AS shape ON shape.mesh_code = cell.mesh_code;
COMMENT ON VIEW gmdb.suite_motion IS
    'The highest median intensity and PGV (cm/s) that any fault of a suite gives each cell. It is no '
    'single earthquake: worst_scenario is the code of the fault that gives the intensity.';

CREATE VIEW gmdb.suite_fault AS
SELECT suite, fault AS scenario, fault, name, mw, geom, source_type, depth_km,
    (SELECT coalesce(sum(worst_cells), 0) FROM gmdb.suite_tile AS tile
        WHERE tile.product = source.suite AND tile.fault = source.fault) AS worst_cells,
    assumptions, synthetic
FROM gmdb.suite_source AS source;
COMMENT ON VIEW gmdb.suite_fault IS
    'The faults of each suite, and in how many cells each is the worst. scenario is as in '
    'suite_motion.worst_scenario.';

CREATE VIEW gmdb.suite AS
SELECT product.name, computed_definition ->> 'site_model' AS site_model, source.faults,
    computed_definition ->> 'note' AS note, computed_definition AS definition, frozen_at, frozen_from,
    source.sigma_source
FROM gmdb.product JOIN (
    SELECT suite, count(*) AS faults, min(sigma_source) AS sigma_source FROM gmdb.suite_source GROUP BY 1
) AS source ON source.suite = product.name
WHERE product.kind = 'suite';
COMMENT ON VIEW gmdb.suite IS 'The suites, with their number of faults and the settings of their stored rows.';

CREATE FUNCTION gmdb.suite_difference(before text, after text)
RETURNS TABLE (
    mesh_code bigint, change text, pgv_before real, pgv_after real, pgv_ratio real,
    intensity_before real, intensity_after real, intensity_change real,
    class_before gmdb.jma_class, class_after gmdb.jma_class, worst_before text, worst_after text,
    geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT mesh_code,
        CASE WHEN a.flags IS NULL THEN 'added' WHEN b.flags IS NULL THEN 'removed' ELSE 'changed' END,
        a.pgv, b.pgv, b.pgv / nullif(a.pgv, 0), a.intensity, b.intensity, b.intensity - a.intensity,
        gmdb.intensity_class(a.intensity), gmdb.intensity_class(b.intensity),
        a.worst_fault, b.worst_fault, gmdb.mesh_polygon(mesh_code)
    FROM (SELECT * FROM gmdb.suite_cell WHERE product = $1) AS a
    FULL JOIN (SELECT * FROM gmdb.suite_cell WHERE product = $2) AS b USING (mesh_code)
    WHERE (a.flags IS NULL, a.pgv, a.intensity, a.worst_fault)
        IS DISTINCT FROM (b.flags IS NULL, b.pgv, b.intensity, b.worst_fault)
$$;
COMMENT ON FUNCTION gmdb.suite_difference IS 'The cells whose worst case differs between two suites.';
