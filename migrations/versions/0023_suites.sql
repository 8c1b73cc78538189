CREATE TABLE gmdb.suite_cell (
    mesh_code BIGINT NOT NULL,
    pgv REAL,
    intensity REAL,
    pgv_sigma REAL,
    intensity_sigma REAL,
    distance_km REAL,
    flags INTEGER NOT NULL,
    worst_fault TEXT,
    pgv_fault TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.suite_cell IS 'The rows of suite_motion.';
COMMENT ON COLUMN gmdb.suite_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.suite_cell.pgv IS 'The highest PGV at the surface that any of the faults gives, cm/s.';
COMMENT ON COLUMN gmdb.suite_cell.intensity IS 'The highest JMA instrumental intensity, unrounded.';
COMMENT ON COLUMN gmdb.suite_cell.pgv_sigma IS 'Standard deviation of that PGV, log10.';
COMMENT ON COLUMN gmdb.suite_cell.intensity_sigma IS 'Standard deviation of that intensity.';
COMMENT ON COLUMN gmdb.suite_cell.distance_km IS 'From the centre to the worst fault, km.';
COMMENT ON COLUMN gmdb.suite_cell.flags IS 'Assumptions as bits; see assumptions().';
COMMENT ON COLUMN gmdb.suite_cell.worst_fault IS 'The code of the fault that gives the intensity.';
COMMENT ON COLUMN gmdb.suite_cell.pgv_fault IS 'That of the fault that gives the PGV, if it is another.';
COMMENT ON COLUMN gmdb.suite_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.suite_tile (
    mesh_code BIGINT NOT NULL,
    fault TEXT NOT NULL,
    worst_cells INTEGER NOT NULL,
    classes TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.suite_tile IS 'What each fault of a suite does where it is worst or gives 5- or more. mesh_code is a tile.';
COMMENT ON COLUMN gmdb.suite_tile.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.suite_tile.fault IS 'The fault''s code.';
COMMENT ON COLUMN gmdb.suite_tile.worst_cells IS 'In how many of the tile''s cells it is the worst.';
COMMENT ON COLUMN gmdb.suite_tile.classes IS 'A digit for each of the tile''s rows in suite_cell, by mesh_code: 5 to 9 for the classes 5- to 7, and 0 for less or none. NULL if all are 0.';
COMMENT ON COLUMN gmdb.suite_tile.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.suite_overview (
    mesh_code BIGINT NOT NULL,
    quantity TEXT NOT NULL,
    value REAL[] NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.suite_overview IS 'For coarse maps of suites: one cell''s value from each 1 km cell. mesh_code is a tile.';
COMMENT ON COLUMN gmdb.suite_overview.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.suite_overview.quantity IS 'Any measure: a column''s name, or a spectrum''s ordinate and its period.';
COMMENT ON COLUMN gmdb.suite_overview.value IS 'By the last two digits of the 1 km code. NaN: no land; -Infinity: no value.';
COMMENT ON COLUMN gmdb.suite_overview.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.suite_source (
    suite TEXT NOT NULL,
    fault TEXT NOT NULL,
    number INTEGER NOT NULL,
    name TEXT,
    source_type TEXT NOT NULL,
    mw DOUBLE PRECISION NOT NULL,
    depth_km DOUBLE PRECISION NOT NULL,
    assumptions TEXT,
    synthetic BOOLEAN NOT NULL,
    sigma_source TEXT,
    geom geometry(MULTIPOLYGONZ,6668) NOT NULL,
    PRIMARY KEY (suite, fault)
);
COMMENT ON TABLE gmdb.suite_source IS 'The faults of each suite, as they were computed.';
COMMENT ON COLUMN gmdb.suite_source.suite IS 'The suite''s name.';
COMMENT ON COLUMN gmdb.suite_source.fault IS 'The fault''s code.';
COMMENT ON COLUMN gmdb.suite_source.number IS 'Its place in the order of codes, from 1.';
COMMENT ON COLUMN gmdb.suite_source.name IS 'The fault''s name.';
COMMENT ON COLUMN gmdb.suite_source.source_type IS 'crustal, interplate or intraplate.';
COMMENT ON COLUMN gmdb.suite_source.mw IS 'Moment magnitude, before any cap.';
COMMENT ON COLUMN gmdb.suite_source.depth_km IS 'The depth D of the attenuation relation, km.';
COMMENT ON COLUMN gmdb.suite_source.assumptions IS 'What was assumed of it, and where it is outside a relation.';
COMMENT ON COLUMN gmdb.suite_source.synthetic IS 'True if its file is marked as synthetic.';
COMMENT ON COLUMN gmdb.suite_source.sigma_source IS 'Where its sigmas come from, in words.';
COMMENT ON COLUMN gmdb.suite_source.geom IS 'Its parts, top edge first; z is the depth in km.';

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

CREATE OR REPLACE FUNCTION gmdb.keep_layer() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    whole text := CASE coalesce(NEW.kind, OLD.kind) WHEN 'site' THEN 'site_amplification'
        WHEN 'scenario' THEN 'scenario_motion' WHEN 'deep-period' THEN 'deep_period'
        WHEN 'hazard' THEN 'hazard_map' WHEN 'suite' THEN 'suite_motion' END;
    -- A layer has each cell once, so a hazard's is of its shortest period.
    narrowing text := CASE NEW.kind WHEN 'hazard' THEN format(
        ' AND years = (SELECT min(years) FROM gmdb.hazard_period WHERE hazard = %L)', NEW.name) END;
    layer text := gmdb.layer_name(NEW.kind, NEW.name, NEW.id);
    names text[];
    reader text;
    owner regrole;
BEGIN
    IF whole IS NULL THEN
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        EXECUTE format('DROP VIEW IF EXISTS gmdb.%I', gmdb.layer_name(OLD.kind, OLD.name, OLD.id));
    ELSE
        -- The first column names the product, and the second is mesh_code.
        SELECT array_agg(quote_ident(attname) ORDER BY attnum) INTO names FROM pg_attribute
        WHERE attrelid = ('gmdb.' || whole)::regclass;
        EXECUTE format('CREATE VIEW gmdb.%I AS SELECT %s FROM gmdb.%I WHERE %s = %L%s',
            layer, array_to_string(names[2:], ', '), whole, names[1], NEW.name, narrowing);
        EXECUTE format('COMMENT ON VIEW gmdb.%I IS %L', layer, format('The rows of %s for %s.', whole, NEW.name));
        -- Whoever makes it, it has the readers and the owner of the view that it is a part of.
        FOR reader IN
            SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
            FROM pg_class, aclexplode(relacl)
            WHERE oid = ('gmdb.' || whole)::regclass AND privilege_type = 'SELECT' AND grantee <> relowner
        LOOP
            EXECUTE format('GRANT SELECT ON gmdb.%I TO %s', layer, reader);
        END LOOP;
        SELECT relowner INTO owner FROM pg_class WHERE oid = ('gmdb.' || whole)::regclass;
        IF pg_has_role(owner, 'MEMBER') THEN
            EXECUTE format('ALTER VIEW gmdb.%I OWNER TO %s', layer, owner);
        END IF;
    END IF;
    RETURN NULL;
END $$;
