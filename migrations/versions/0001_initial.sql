-- Frozen: this file never changes. The declared schema is in gmdb/db/tables/ and sql/.

-- JIS X 0410 mesh codes. gmdb/geo/mesh.py does the same arithmetic, step for step.
-- x counts 1/640 degrees east from 100 E, and y 1/960 degrees north from the equator.

CREATE FUNCTION gmdb.mesh_code(lon float8, lat float8, size_m integer DEFAULT 250) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 30 AS $$
DECLARE
    x integer;
    y integer;
    km1 bigint;
BEGIN
    IF NOT (lon >= 100 AND lon < 180 AND lat >= 7 AND lat < 66) THEN
        RAISE numeric_value_out_of_range USING MESSAGE = format(
            'longitude %s, latitude %s is outside the mesh system (100-180 E, 7-66 N); '
            'longitude comes first', lon, lat);
    END IF;
    -- The small term puts an edge that has no exact binary form in the cell to its north and east.
    x := floor((lon - 100) * 640 + 1e-9);
    y := floor(lat * 960 + 1e-9);
    km1 := (y / 640 * 100 + x / 640) * 10000 + y / 80 % 8 * 1000 + x / 80 % 8 * 100
        + y / 8 % 10 * 10 + x / 8 % 10;
    IF size_m IN (250, 125, 500) THEN
        RETURN (km1 * 1000 + 111 + (y / 4 % 2 * 2 + x / 4 % 2) * 100
            + (y / 2 % 2 * 2 + x / 2 % 2) * 10 + y % 2 * 2 + x % 2)
            / CASE size_m WHEN 125 THEN 1 WHEN 250 THEN 10 ELSE 100 END;
    ELSIF size_m IN (1000, 10000, 80000) THEN
        RETURN km1 / CASE size_m WHEN 1000 THEN 1 WHEN 10000 THEN 100 ELSE 10000 END;
    END IF;
    RAISE invalid_parameter_value USING MESSAGE = format(
        'no mesh of %s m: use one of 80000, 10000, 1000, 500, 250, 125', size_m);
END $$;
COMMENT ON FUNCTION gmdb.mesh_code IS 'The code of the cell of size_m around a point.';

CREATE FUNCTION gmdb.mesh_tile(code bigint) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN code >= 10000000000 THEN code / 100000
    WHEN code >= 1000000000 THEN code / 10000
    WHEN code >= 100000000 THEN code / 1000
    WHEN code >= 10000000 THEN code / 100
    ELSE code
END;
COMMENT ON FUNCTION gmdb.mesh_tile IS 'The 10 km cell around a cell of 10 km or less.';

CREATE FUNCTION gmdb.mesh_is_valid(code bigint) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN code BETWEEN 1000000000 AND 9999999999 THEN
        code / 1000000 % 100 < 80 AND code / 100000 % 10 < 8 AND code / 10000 % 10 < 8
        AND (code + 90) % 100 < 40 AND (code + 9) % 10 < 4
    ELSE code::text ~ '^[1-9][0-9][0-7][0-9]([0-7]{2}([0-9]{2}[1-4]{0,3})?)?$'
END;
COMMENT ON FUNCTION gmdb.mesh_is_valid IS
    'Whether a code has a possible length and digits. 250 m codes, the bulk, avoid the pattern.';

CREATE FUNCTION gmdb.grid_polygon(x integer, y integer, span integer) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_MakeEnvelope(
    100 + x / 640::float8, y / 960::float8,
    100 + (x + span) / 640::float8, (y + span) / 960::float8, 6668);
COMMENT ON FUNCTION gmdb.grid_polygon IS 'The outline of a row of mesh_geometry.';

CREATE FUNCTION gmdb.mesh_polygon(code bigint) RETURNS geometry
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 50 AS $$
DECLARE
    digits integer := length(code::text);
    padded bigint;
    quadrants integer;
BEGIN
    IF NOT gmdb.mesh_is_valid(code) THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%s is not a mesh code', code);
    END IF;
    padded := code::text || substr('00000000111', digits + 1);
    quadrants := padded % 1000 - 111;
    RETURN gmdb.grid_polygon(
        (padded / 10000000 % 100 * 640 + padded / 100000 % 10 * 80 + padded / 1000 % 10 * 8
            + quadrants / 100 % 2 * 4 + quadrants / 10 % 2 * 2 + quadrants % 2)::integer,
        (padded / 1000000000 * 640 + padded / 1000000 % 10 * 80 + padded / 10000 % 10 * 8
            + quadrants / 200 * 4 + quadrants % 100 / 20 * 2 + quadrants % 10 / 2)::integer,
        CASE digits WHEN 4 THEN 640 WHEN 6 THEN 80 ELSE 1 << (11 - digits) END);
END $$;
COMMENT ON FUNCTION gmdb.mesh_polygon IS 'The outline of a cell, on JGD2011.';

CREATE FUNCTION gmdb.grid_tile(east integer, north integer) RETURNS integer
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN north / 8 * 10000 + east / 8 * 100 + north % 8 * 10 + east % 8;
COMMENT ON FUNCTION gmdb.grid_tile IS 'The code of a tile, counted in tiles from 100 E, 0 N.';

CREATE FUNCTION gmdb.tiles_around(tile integer, reach_km float8) RETURNS SETOF integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 9
BEGIN ATOMIC
    -- 9.2 km is the least side of a tile in Japan.
    SELECT gmdb.grid_tile(tile / 100 % 100 * 8 + tile % 10 + east, tile / 10000 * 8 + tile / 10 % 10 + north)
    FROM generate_series(-ceil(reach_km / 9.2)::integer, ceil(reach_km / 9.2)::integer) AS east,
        generate_series(-ceil(reach_km / 9.2)::integer, ceil(reach_km / 9.2)::integer) AS north;
END;
COMMENT ON FUNCTION gmdb.tiles_around IS 'A tile, and all that can be within reach of it.';

CREATE FUNCTION gmdb.tiles_under(shape geometry) RETURNS SETOF integer
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE ROWS 2
BEGIN ATOMIC
    SELECT gmdb.grid_tile(east, north)
    FROM generate_series(
            floor((ST_XMin(shape) - 100) * 8)::integer, floor((ST_XMax(shape) - 100) * 8)::integer
        ) AS east,
        generate_series(
            floor(ST_YMin(shape) * 12)::integer, floor(ST_YMax(shape) * 12)::integer
        ) AS north;
END;
COMMENT ON FUNCTION gmdb.tiles_under IS 'The tiles under the box around a shape.';


CREATE TABLE gmdb.product (
    id SERIAL NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    definition JSONB NOT NULL,
    method_version INTEGER NOT NULL,
    computed_definition JSONB,
    error TEXT,
    PRIMARY KEY (id),
    UNIQUE (kind, name)
);
COMMENT ON TABLE gmdb.product IS 'Everything that gmdb derives, with the definition that it is derived by.';
COMMENT ON COLUMN gmdb.product.id IS 'Row number.';
COMMENT ON COLUMN gmdb.product.kind IS 'site, scenario, ...';
COMMENT ON COLUMN gmdb.product.name IS 'Its name among its kind.';
COMMENT ON COLUMN gmdb.product.definition IS 'The settings that it should be computed with.';
COMMENT ON COLUMN gmdb.product.method_version IS 'The version of the method that it should be computed with.';
COMMENT ON COLUMN gmdb.product.computed_definition IS 'The settings of the stored rows; NULL before any run.';
COMMENT ON COLUMN gmdb.product.error IS 'Why the last run failed; NULL if it did not.';

CREATE TABLE gmdb.change (
    id BIGSERIAL NOT NULL,
    source TEXT NOT NULL,
    key TEXT,
    tile INTEGER,
    PRIMARY KEY (id)
);
COMMENT ON TABLE gmdb.change IS 'Edits that no refresh has looked at yet. Triggers only ever append here.';
COMMENT ON COLUMN gmdb.change.id IS 'Row number.';
COMMENT ON COLUMN gmdb.change.source IS 'The table or kind of product that changed.';
COMMENT ON COLUMN gmdb.change.key IS 'The name of the row or product that changed; NULL for any.';
COMMENT ON COLUMN gmdb.change.tile IS 'The 10 km mesh code of the change; NULL for everywhere.';

CREATE TABLE gmdb.run (
    id SERIAL NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    definition JSONB NOT NULL,
    inputs JSONB NOT NULL,
    reason TEXT NOT NULL,
    code_version TEXT NOT NULL,
    method_version INTEGER NOT NULL,
    started_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    finished_at TIMESTAMP WITH TIME ZONE,
    tile_count INTEGER DEFAULT '0' NOT NULL,
    row_count BIGINT DEFAULT '0' NOT NULL,
    error TEXT,
    PRIMARY KEY (id)
);
CREATE INDEX run_product ON gmdb.run (kind, name);
COMMENT ON TABLE gmdb.run IS 'Every computation, finished or not.';
COMMENT ON COLUMN gmdb.run.id IS 'Row number.';
COMMENT ON COLUMN gmdb.run.kind IS 'The kind of product.';
COMMENT ON COLUMN gmdb.run.name IS 'Its name.';
COMMENT ON COLUMN gmdb.run.definition IS 'Its settings, with the seed of any random draw.';
COMMENT ON COLUMN gmdb.run.inputs IS 'The datasets read, and the latest run of each product read.';
COMMENT ON COLUMN gmdb.run.reason IS 'Why it ran.';
COMMENT ON COLUMN gmdb.run.code_version IS 'The version of gmdb.';
COMMENT ON COLUMN gmdb.run.method_version IS 'The version of the method.';
COMMENT ON COLUMN gmdb.run.started_at IS 'When it started.';
COMMENT ON COLUMN gmdb.run.finished_at IS 'NULL if it is running or was killed.';
COMMENT ON COLUMN gmdb.run.tile_count IS 'The number of tiles computed.';
COMMENT ON COLUMN gmdb.run.row_count IS 'The number of rows computed.';
COMMENT ON COLUMN gmdb.run.error IS 'Why it failed.';

CREATE TABLE gmdb.landform (
    code SMALLINT NOT NULL CHECK (code >= 0),
    name TEXT NOT NULL,
    name_ja TEXT NOT NULL,
    aliases TEXT[] DEFAULT '{}' NOT NULL,
    landform_class TEXT NOT NULL CHECK (landform_class IN ('pre-neogene-mountain', 'neogene-mountain', 'volcano', 'hill', 'gravel-terrace', 'loam-terrace', 'fan', 'bar-dune', 'valley-floor', 'levee', 'delta-marsh', 'altered', 'reclaimed', 'water', 'mountain', 'other')),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (code),
    UNIQUE (name),
    UNIQUE (name_ja)
);
COMMENT ON TABLE gmdb.landform IS 'Landform classes: J-SHIS''s up to 24, the papers'' from 101, and the model class of each.';
COMMENT ON COLUMN gmdb.landform.code IS 'The landform code.';
COMMENT ON COLUMN gmdb.landform.name IS 'English name.';
COMMENT ON COLUMN gmdb.landform.name_ja IS 'Japanese name.';
COMMENT ON COLUMN gmdb.landform.aliases IS 'Other names that ingest accepts.';
COMMENT ON COLUMN gmdb.landform.landform_class IS 'The class in vs30_coefficient. mountain and other are settled by geologic age.';
COMMENT ON COLUMN gmdb.landform.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.landform.citation IS 'The source of the values.';

CREATE TABLE gmdb.vs30_region (
    priority SMALLINT NOT NULL,
    region TEXT NOT NULL CHECK (region IN ('E', 'C', 'W')),
    geom geometry(POLYGON,6668) NOT NULL,
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (priority)
);
COMMENT ON TABLE gmdb.vs30_region IS 'Outlines of the regions of the landform models, for cells that state no region.';
COMMENT ON COLUMN gmdb.vs30_region.priority IS 'Where outlines overlap, the lowest number applies.';
COMMENT ON COLUMN gmdb.vs30_region.region IS 'E (north-east Japan), C or W.';
COMMENT ON COLUMN gmdb.vs30_region.geom IS 'The outline.';
COMMENT ON COLUMN gmdb.vs30_region.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.vs30_region.citation IS 'The source of the values.';

CREATE TABLE gmdb.vs30_coefficient (
    model TEXT NOT NULL CHECK (model NOT IN ('auto', 'published')),
    landform_class TEXT NOT NULL CHECK (landform_class IN ('pre-neogene-mountain', 'neogene-mountain', 'volcano', 'hill', 'gravel-terrace', 'loam-terrace', 'fan', 'bar-dune', 'valley-floor', 'levee', 'delta-marsh', 'altered', 'reclaimed')),
    region TEXT DEFAULT 'all' NOT NULL CHECK (region IN ('E', 'C', 'W', 'all')),
    river TEXT DEFAULT 'all' NOT NULL CHECK (river IN ('near', 'far', 'all')),
    a DOUBLE PRECISION NOT NULL CHECK (a BETWEEN 0 AND 5),
    b DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (abs(b) <= 2),
    c DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (abs(c) <= 2),
    sigma DOUBLE PRECISION CHECK (sigma BETWEEN 0 AND 2),
    elevation_min_m DOUBLE PRECISION,
    elevation_max_m DOUBLE PRECISION,
    distance_min_km DOUBLE PRECISION CHECK (distance_min_km > 0),
    distance_max_km DOUBLE PRECISION CHECK (distance_max_km > 0),
    vs30_min DOUBLE PRECISION CHECK (vs30_min > 0),
    vs30_max DOUBLE PRECISION CHECK (vs30_max > 0),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (model, landform_class, region, river),
    CONSTRAINT vs30_coefficient_limits_in_order CHECK (elevation_min_m <= elevation_max_m AND distance_min_km <= distance_max_km AND vs30_min <= vs30_max)
);
COMMENT ON TABLE gmdb.vs30_coefficient IS 'Landform models: log10 Vs30 = a + b log10 H + c log10 D. The most specific row applies.';
COMMENT ON COLUMN gmdb.vs30_coefficient.model IS 'The name that --vs30 takes.';
COMMENT ON COLUMN gmdb.vs30_coefficient.landform_class IS 'See landform.';
COMMENT ON COLUMN gmdb.vs30_coefficient.region IS 'E, C, W or all.';
COMMENT ON COLUMN gmdb.vs30_coefficient.river IS 'near (D <= 0.5 km), far, or all.';
COMMENT ON COLUMN gmdb.vs30_coefficient.a IS 'Constant, log10 m/s.';
COMMENT ON COLUMN gmdb.vs30_coefficient.b IS 'Slope on log10 elevation in m.';
COMMENT ON COLUMN gmdb.vs30_coefficient.c IS 'Slope on log10 distance in km.';
COMMENT ON COLUMN gmdb.vs30_coefficient.sigma IS 'Standard deviation, log10.';
COMMENT ON COLUMN gmdb.vs30_coefficient.elevation_min_m IS 'H is raised to this, m.';
COMMENT ON COLUMN gmdb.vs30_coefficient.elevation_max_m IS 'H is lowered to this, m.';
COMMENT ON COLUMN gmdb.vs30_coefficient.distance_min_km IS 'D is raised to this, km.';
COMMENT ON COLUMN gmdb.vs30_coefficient.distance_max_km IS 'D is lowered to this, km.';
COMMENT ON COLUMN gmdb.vs30_coefficient.vs30_min IS 'The least result, m/s.';
COMMENT ON COLUMN gmdb.vs30_coefficient.vs30_max IS 'The greatest result, m/s.';
COMMENT ON COLUMN gmdb.vs30_coefficient.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.vs30_coefficient.citation IS 'The source of the values.';

CREATE TABLE gmdb.amplification_relation (
    name TEXT NOT NULL,
    intercept DOUBLE PRECISION NOT NULL CHECK (abs(intercept) < 1e6),
    slope DOUBLE PRECISION NOT NULL CHECK (abs(slope) < 1e6),
    sigma DOUBLE PRECISION CHECK (sigma BETWEEN 0 AND 2),
    vs30_min DOUBLE PRECISION NOT NULL CHECK (vs30_min > 0),
    vs30_max DOUBLE PRECISION NOT NULL CHECK (vs30_max > vs30_min),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (name)
);
COMMENT ON TABLE gmdb.amplification_relation IS 'PGV amplification from 600 m/s ground: log10 G = intercept - slope log10 Vs30.';
COMMENT ON COLUMN gmdb.amplification_relation.name IS 'The name that --amplification takes.';
COMMENT ON COLUMN gmdb.amplification_relation.intercept IS 'log10.';
COMMENT ON COLUMN gmdb.amplification_relation.slope IS 'Positive where softer ground shakes more.';
COMMENT ON COLUMN gmdb.amplification_relation.sigma IS 'Standard deviation, log10.';
COMMENT ON COLUMN gmdb.amplification_relation.vs30_min IS 'Vs30 is raised to this, m/s.';
COMMENT ON COLUMN gmdb.amplification_relation.vs30_max IS 'Vs30 is lowered to this, m/s.';
COMMENT ON COLUMN gmdb.amplification_relation.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.amplification_relation.citation IS 'The source of the values.';

CREATE TABLE gmdb.attenuation_relation (
    name TEXT NOT NULL,
    measure TEXT NOT NULL CHECK (measure IN ('pgv', 'pga')),
    a DOUBLE PRECISION NOT NULL CHECK (abs(a) < 1e6),
    h DOUBLE PRECISION NOT NULL CHECK (abs(h) < 1e6),
    d_crustal DOUBLE PRECISION NOT NULL CHECK (abs(d_crustal) < 1e6),
    d_interplate DOUBLE PRECISION NOT NULL CHECK (abs(d_interplate) < 1e6),
    d_intraplate DOUBLE PRECISION NOT NULL CHECK (abs(d_intraplate) < 1e6),
    e DOUBLE PRECISION NOT NULL CHECK (abs(e) < 1e6),
    c DOUBLE PRECISION NOT NULL CHECK (c > 0),
    k DOUBLE PRECISION NOT NULL CHECK (abs(k) < 1e6),
    sigma DOUBLE PRECISION CHECK (sigma BETWEEN 0 AND 2),
    mw_max DOUBLE PRECISION NOT NULL CHECK (mw_max > 0),
    deep_km DOUBLE PRECISION,
    to_stiff_ground DOUBLE PRECISION DEFAULT '1' NOT NULL CHECK (to_stiff_ground > 0),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (name, measure)
);
COMMENT ON TABLE gmdb.attenuation_relation IS 'log10 Y = a Mw + h D + d + e - log10(X + c 10^(0.5 Mw)) - k X, with X and D in km.';
COMMENT ON COLUMN gmdb.attenuation_relation.name IS 'The name that a scenario''s attenuation key takes.';
COMMENT ON COLUMN gmdb.attenuation_relation.measure IS 'pgv (cm/s) or pga (cm/s2).';
COMMENT ON COLUMN gmdb.attenuation_relation.a IS 'Per unit of Mw.';
COMMENT ON COLUMN gmdb.attenuation_relation.h IS 'Per km of depth.';
COMMENT ON COLUMN gmdb.attenuation_relation.d_crustal IS 'Term for crustal sources, log10.';
COMMENT ON COLUMN gmdb.attenuation_relation.d_interplate IS 'Term for interplate sources, log10.';
COMMENT ON COLUMN gmdb.attenuation_relation.d_intraplate IS 'Term for intraplate sources, log10.';
COMMENT ON COLUMN gmdb.attenuation_relation.e IS 'Constant, log10.';
COMMENT ON COLUMN gmdb.attenuation_relation.c IS 'Near-source saturation, km.';
COMMENT ON COLUMN gmdb.attenuation_relation.k IS 'Anelastic decay, per km.';
COMMENT ON COLUMN gmdb.attenuation_relation.sigma IS 'Standard deviation, log10.';
COMMENT ON COLUMN gmdb.attenuation_relation.mw_max IS 'A larger Mw is lowered to this.';
COMMENT ON COLUMN gmdb.attenuation_relation.deep_km IS 'Sources deeper than this spread as X^-1.6, km.';
COMMENT ON COLUMN gmdb.attenuation_relation.to_stiff_ground IS 'Factor on Y.';
COMMENT ON COLUMN gmdb.attenuation_relation.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.attenuation_relation.citation IS 'The source of the values.';

CREATE TABLE gmdb.intensity_relation (
    name TEXT NOT NULL,
    c0 DOUBLE PRECISION NOT NULL CHECK (abs(c0) < 1e6),
    c1 DOUBLE PRECISION NOT NULL CHECK (abs(c1) < 1e6),
    c2 DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (abs(c2) < 1e6),
    weak_c0 DOUBLE PRECISION,
    weak_c1 DOUBLE PRECISION,
    weak_below DOUBLE PRECISION,
    valid_min DOUBLE PRECISION,
    valid_max DOUBLE PRECISION,
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (name)
);
COMMENT ON TABLE gmdb.intensity_relation IS 'JMA intensity from x = log10 PGV in cm/s: c0 + c1 x + c2 x^2.';
COMMENT ON COLUMN gmdb.intensity_relation.name IS 'The name that a scenario''s intensity key takes.';
COMMENT ON COLUMN gmdb.intensity_relation.c0 IS 'Constant.';
COMMENT ON COLUMN gmdb.intensity_relation.c1 IS 'Linear term.';
COMMENT ON COLUMN gmdb.intensity_relation.c2 IS 'Square term.';
COMMENT ON COLUMN gmdb.intensity_relation.weak_c0 IS 'Constant of the line for weak motion.';
COMMENT ON COLUMN gmdb.intensity_relation.weak_c1 IS 'Slope of the line for weak motion.';
COMMENT ON COLUMN gmdb.intensity_relation.weak_below IS 'That line applies where it gives less than this intensity.';
COMMENT ON COLUMN gmdb.intensity_relation.valid_min IS 'Lower intensities are marked as extrapolated.';
COMMENT ON COLUMN gmdb.intensity_relation.valid_max IS 'Higher intensities are marked as extrapolated.';
COMMENT ON COLUMN gmdb.intensity_relation.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.intensity_relation.citation IS 'The source of the values.';

CREATE TABLE gmdb.mesh_geometry (
    mesh_code BIGINT NOT NULL,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL,
    span SMALLINT NOT NULL,
    PRIMARY KEY (mesh_code)
);
CREATE INDEX mesh_geometry_geom ON gmdb.mesh_geometry USING gist ((gmdb.grid_polygon(x, y, span)::geometry(Polygon, 6668)));
COMMENT ON TABLE gmdb.mesh_geometry IS 'The spatial index of every cell ever used, shared by all results. Rows are only added.';
COMMENT ON COLUMN gmdb.mesh_geometry.mesh_code IS 'JIS X 0410 code.';
COMMENT ON COLUMN gmdb.mesh_geometry.x IS 'West edge, in 1/640 degrees from 100 E.';
COMMENT ON COLUMN gmdb.mesh_geometry.y IS 'South edge, in 1/960 degrees from the equator.';
COMMENT ON COLUMN gmdb.mesh_geometry.span IS 'Side, in those steps.';

CREATE TABLE gmdb.river_cell (
    mesh_code BIGINT NOT NULL,
    distance_km REAL NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.river_cell IS 'The rows of river_distance.';
COMMENT ON COLUMN gmdb.river_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.river_cell.distance_km IS 'From the centre to the nearest river, km.';
COMMENT ON COLUMN gmdb.river_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.site_cell (
    mesh_code BIGINT NOT NULL,
    vs30 REAL,
    vs30_sigma REAL,
    arv REAL,
    arv_sigma REAL,
    elevation_m REAL,
    river_distance_km REAL,
    landform SMALLINT,
    flags SMALLINT NOT NULL,
    reason SMALLINT,
    vs30_source TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.site_cell IS 'The rows of site_amplification.';
COMMENT ON COLUMN gmdb.site_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.site_cell.vs30 IS 'Mean S-wave velocity of the top 30 m, m/s.';
COMMENT ON COLUMN gmdb.site_cell.vs30_sigma IS 'Its standard deviation, log10.';
COMMENT ON COLUMN gmdb.site_cell.arv IS 'PGV at the surface over PGV on the reference ground.';
COMMENT ON COLUMN gmdb.site_cell.arv_sigma IS 'Its standard deviation, log10.';
COMMENT ON COLUMN gmdb.site_cell.elevation_m IS 'Elevation, m.';
COMMENT ON COLUMN gmdb.site_cell.river_distance_km IS 'To a major river, km.';
COMMENT ON COLUMN gmdb.site_cell.landform IS 'landform.code.';
COMMENT ON COLUMN gmdb.site_cell.flags IS 'Assumptions as bits; see assumptions().';
COMMENT ON COLUMN gmdb.site_cell.reason IS 'Why there is no Vs30, as a code.';
COMMENT ON COLUMN gmdb.site_cell.vs30_source IS 'The method that gave the Vs30.';
COMMENT ON COLUMN gmdb.site_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.scenario_cell (
    mesh_code BIGINT NOT NULL,
    distance_km REAL NOT NULL,
    pgv_bedrock REAL,
    pga_bedrock REAL,
    pgv REAL,
    intensity REAL,
    flags SMALLINT NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.scenario_cell IS 'The rows of scenario_motion.';
COMMENT ON COLUMN gmdb.scenario_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.scenario_cell.distance_km IS 'From the centre to the rupture, km.';
COMMENT ON COLUMN gmdb.scenario_cell.pgv_bedrock IS 'PGV on the site model''s reference ground, cm/s.';
COMMENT ON COLUMN gmdb.scenario_cell.pga_bedrock IS 'PGA on rock, cm/s2.';
COMMENT ON COLUMN gmdb.scenario_cell.pgv IS 'PGV at the surface, cm/s.';
COMMENT ON COLUMN gmdb.scenario_cell.intensity IS 'JMA instrumental intensity, unrounded.';
COMMENT ON COLUMN gmdb.scenario_cell.flags IS 'Assumptions as bits; see assumptions().';
COMMENT ON COLUMN gmdb.scenario_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.scenario_source (
    scenario TEXT NOT NULL,
    source_type TEXT NOT NULL,
    mw DOUBLE PRECISION NOT NULL,
    depth_km DOUBLE PRECISION NOT NULL,
    area_km2 DOUBLE PRECISION NOT NULL,
    pgv_sigma DOUBLE PRECISION,
    pga_sigma DOUBLE PRECISION,
    rupture_azimuth DOUBLE PRECISION,
    hypocentre geometry(POINTZ,6668),
    geom geometry(MULTIPOLYGONZ,6668) NOT NULL,
    PRIMARY KEY (scenario)
);
COMMENT ON TABLE gmdb.scenario_source IS 'The source of each scenario, as it was computed.';
COMMENT ON COLUMN gmdb.scenario_source.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.scenario_source.source_type IS 'crustal, interplate or intraplate.';
COMMENT ON COLUMN gmdb.scenario_source.mw IS 'Moment magnitude, before any cap.';
COMMENT ON COLUMN gmdb.scenario_source.depth_km IS 'The depth D of the attenuation relation, km.';
COMMENT ON COLUMN gmdb.scenario_source.area_km2 IS 'Area of the rupture, km2.';
COMMENT ON COLUMN gmdb.scenario_source.pgv_sigma IS 'Standard deviation of PGV on bedrock, log10.';
COMMENT ON COLUMN gmdb.scenario_source.pga_sigma IS 'Standard deviation of PGA, log10.';
COMMENT ON COLUMN gmdb.scenario_source.rupture_azimuth IS 'Direction of the rupture, if directivity applies, degrees.';
COMMENT ON COLUMN gmdb.scenario_source.hypocentre IS 'Where the rupture starts; z is the depth in km.';
COMMENT ON COLUMN gmdb.scenario_source.geom IS 'Its parts, top edge first; z is the depth in km.';

CREATE TABLE gmdb.dataset (
    name TEXT NOT NULL,
    credit TEXT,
    created_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (name)
);
COMMENT ON TABLE gmdb.dataset IS 'A named group of ingested files, which are removed together.';
COMMENT ON COLUMN gmdb.dataset.name IS 'The name.';
COMMENT ON COLUMN gmdb.dataset.credit IS 'Whom to credit wherever the data are shown.';
COMMENT ON COLUMN gmdb.dataset.created_at IS 'When its first file was ingested.';

CREATE TABLE gmdb.mesh_record (
    mesh_code BIGINT NOT NULL CHECK (mesh_code >= 100000 AND gmdb.mesh_is_valid(mesh_code)),
    file_id INTEGER DEFAULT '0' NOT NULL,
    vs30 REAL CHECK (vs30 BETWEEN 10 AND 5000),
    elevation_m REAL CHECK (elevation_m BETWEEN -200 AND 4000),
    river_distance_km REAL CHECK (river_distance_km BETWEEN 0 AND 500),
    landform SMALLINT CHECK (landform >= 0),
    geologic_age SMALLINT CHECK (geologic_age BETWEEN 1 AND 6),
    nlni_main SMALLINT CHECK (nlni_main >= 0),
    nlni_sub SMALLINT CHECK (nlni_sub >= 0),
    nlni_rock SMALLINT CHECK (nlni_rock >= 0),
    is_cell BOOLEAN DEFAULT 'true' NOT NULL,
    region TEXT CHECK (region IN ('E', 'C', 'W')),
    PRIMARY KEY (mesh_code, file_id)
);
COMMENT ON TABLE gmdb.mesh_record IS 'What each file says of each mesh cell. Site models merge these rows.';
COMMENT ON COLUMN gmdb.mesh_record.mesh_code IS 'JIS X 0410 code on JGD2011, of 10 km to 125 m.';
COMMENT ON COLUMN gmdb.mesh_record.file_id IS 'source_file.id, or 0 for a row entered in SQL, which wins over every file.';
COMMENT ON COLUMN gmdb.mesh_record.vs30 IS 'Published Vs30, m/s.';
COMMENT ON COLUMN gmdb.mesh_record.elevation_m IS 'Elevation, m.';
COMMENT ON COLUMN gmdb.mesh_record.river_distance_km IS 'To a major river, km.';
COMMENT ON COLUMN gmdb.mesh_record.landform IS 'landform.code.';
COMMENT ON COLUMN gmdb.mesh_record.geologic_age IS 'See nlni_rule.';
COMMENT ON COLUMN gmdb.mesh_record.nlni_main IS 'Main landform code; 0 if unclassified.';
COMMENT ON COLUMN gmdb.mesh_record.nlni_sub IS 'Secondary landform code.';
COMMENT ON COLUMN gmdb.mesh_record.nlni_rock IS 'Rock code.';
COMMENT ON COLUMN gmdb.mesh_record.is_cell IS 'False if the row only adds attributes to cells that other rows define.';
COMMENT ON COLUMN gmdb.mesh_record.region IS 'E, C or W; wins over vs30_region.';

CREATE TABLE gmdb.product_input (
    product_id INTEGER NOT NULL,
    source TEXT NOT NULL,
    key TEXT NOT NULL,
    reach_km DOUBLE PRECISION,
    PRIMARY KEY (product_id, source, key),
    FOREIGN KEY(product_id) REFERENCES gmdb.product (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.product_input IS 'What each product reads.';
COMMENT ON COLUMN gmdb.product_input.product_id IS 'The product.';
COMMENT ON COLUMN gmdb.product_input.source IS 'A table, or the kind of another product.';
COMMENT ON COLUMN gmdb.product_input.key IS 'The name of the row or product read; empty for all.';
COMMENT ON COLUMN gmdb.product_input.reach_km IS 'How far a change matters, km; NULL for everywhere.';

CREATE TABLE gmdb.stale (
    id BIGSERIAL NOT NULL,
    product_id INTEGER NOT NULL,
    tile INTEGER,
    reason TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(product_id) REFERENCES gmdb.product (id) ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX stale_product_tile ON gmdb.stale (product_id, tile);
COMMENT ON TABLE gmdb.stale IS 'Work still to do. A row goes in the transaction that stores its results.';
COMMENT ON COLUMN gmdb.stale.id IS 'Row number.';
COMMENT ON COLUMN gmdb.stale.product_id IS 'The product.';
COMMENT ON COLUMN gmdb.stale.tile IS 'The 10 km mesh code to recompute; NULL for all.';
COMMENT ON COLUMN gmdb.stale.reason IS 'What changed.';

CREATE TABLE gmdb.product_tile (
    product_id INTEGER NOT NULL,
    tile INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    row_count INTEGER NOT NULL,
    PRIMARY KEY (product_id, tile),
    FOREIGN KEY(product_id) REFERENCES gmdb.product (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.product_tile IS 'The tiles in which a product has rows, and the run that computed each.';
COMMENT ON COLUMN gmdb.product_tile.product_id IS 'The product.';
COMMENT ON COLUMN gmdb.product_tile.tile IS '10 km mesh code.';
COMMENT ON COLUMN gmdb.product_tile.run_id IS 'run.id.';
COMMENT ON COLUMN gmdb.product_tile.row_count IS 'The number of rows in the tile.';

CREATE TABLE gmdb.nlni_rule (
    priority SMALLINT NOT NULL,
    main SMALLINT,
    sub SMALLINT,
    rock SMALLINT,
    geologic_age SMALLINT,
    landform SMALLINT NOT NULL,
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (priority),
    FOREIGN KEY(landform) REFERENCES gmdb.landform (code)
);
COMMENT ON TABLE gmdb.nlni_rule IS 'National Land Numerical Information codes to landforms. NULL matches any code.';
COMMENT ON COLUMN gmdb.nlni_rule.priority IS 'The matching rule with the lowest number applies.';
COMMENT ON COLUMN gmdb.nlni_rule.main IS 'Main landform code.';
COMMENT ON COLUMN gmdb.nlni_rule.sub IS 'Secondary landform code.';
COMMENT ON COLUMN gmdb.nlni_rule.rock IS 'Rock code of the surface geology.';
COMMENT ON COLUMN gmdb.nlni_rule.geologic_age IS 'Age code, 1 (Paleozoic) to 6 (Holocene).';
COMMENT ON COLUMN gmdb.nlni_rule.landform IS 'The landform given.';
COMMENT ON COLUMN gmdb.nlni_rule.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.nlni_rule.citation IS 'The source of the values.';

CREATE TABLE gmdb.source_file (
    id SERIAL NOT NULL,
    dataset TEXT NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    size_bytes BIGINT NOT NULL,
    datum TEXT NOT NULL CHECK (datum IN ('tokyo', 'jgd2000', 'jgd2011')),
    row_count BIGINT NOT NULL,
    synthetic BOOLEAN DEFAULT 'false' NOT NULL,
    precedence INTEGER GENERATED BY DEFAULT AS IDENTITY CHECK (precedence > 0),
    ingested_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (id),
    UNIQUE (kind, sha256),
    FOREIGN KEY(dataset) REFERENCES gmdb.dataset (name) ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX ix_gmdb_source_file_dataset ON gmdb.source_file (dataset);
COMMENT ON TABLE gmdb.source_file IS 'Every ingested file. Deleting a row deletes what the file brought.';
COMMENT ON COLUMN gmdb.source_file.id IS 'Row number.';
COMMENT ON COLUMN gmdb.source_file.dataset IS 'Its dataset.';
COMMENT ON COLUMN gmdb.source_file.kind IS 'What it was ingested as: mesh, rivers, faults, ...';
COMMENT ON COLUMN gmdb.source_file.name IS 'Its path as given; inside an archive, continuing the archive''s.';
COMMENT ON COLUMN gmdb.source_file.sha256 IS 'SHA-256 of its bytes, unpacked, in hexadecimal.';
COMMENT ON COLUMN gmdb.source_file.size_bytes IS 'Its size, unpacked, bytes.';
COMMENT ON COLUMN gmdb.source_file.datum IS 'The datum assumed where the file states none.';
COMMENT ON COLUMN gmdb.source_file.row_count IS 'The number of records that it brought.';
COMMENT ON COLUMN gmdb.source_file.synthetic IS 'True for made-up data.';
COMMENT ON COLUMN gmdb.source_file.precedence IS 'Where files disagree, the highest wins, but real data always win over synthetic.';
COMMENT ON COLUMN gmdb.source_file.ingested_at IS 'When it was ingested.';

CREATE TABLE gmdb.river (
    id SERIAL NOT NULL,
    file_id INTEGER,
    name TEXT,
    geom geometry(LINESTRING,6668) NOT NULL CHECK (ST_CoveredBy(geom, ST_MakeEnvelope(121, 19, 155, 47, 6668))),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX river_geom ON gmdb.river USING gist (geom);
CREATE INDEX ix_gmdb_river_file_id ON gmdb.river (file_id);
COMMENT ON TABLE gmdb.river IS 'Centre lines of major rivers.';
COMMENT ON COLUMN gmdb.river.id IS 'Row number.';
COMMENT ON COLUMN gmdb.river.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.river.name IS 'The river''s name.';
COMMENT ON COLUMN gmdb.river.geom IS 'The line.';

CREATE TABLE gmdb.fault (
    id SERIAL NOT NULL,
    file_id INTEGER,
    code TEXT NOT NULL,
    name TEXT,
    mw DOUBLE PRECISION CHECK (mw BETWEEN 3 AND 10),
    mj DOUBLE PRECISION CHECK (mj BETWEEN 3 AND 10),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX ix_gmdb_fault_file_id ON gmdb.fault (file_id);
CREATE INDEX ix_gmdb_fault_code ON gmdb.fault (code);
COMMENT ON TABLE gmdb.fault IS 'Faults that a scenario can name. Of several with one code, the latest file''s applies.';
COMMENT ON COLUMN gmdb.fault.id IS 'Row number.';
COMMENT ON COLUMN gmdb.fault.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.fault.code IS 'The code that a scenario''s fault key takes.';
COMMENT ON COLUMN gmdb.fault.name IS 'The fault''s name.';
COMMENT ON COLUMN gmdb.fault.mw IS 'Moment magnitude, if published.';
COMMENT ON COLUMN gmdb.fault.mj IS 'JMA magnitude, if published instead.';

CREATE TABLE gmdb.fault_plane (
    fault_id INTEGER NOT NULL,
    number SMALLINT NOT NULL,
    lon DOUBLE PRECISION NOT NULL CHECK (lon BETWEEN 121 AND 155),
    lat DOUBLE PRECISION NOT NULL CHECK (lat BETWEEN 19 AND 47),
    top_km DOUBLE PRECISION NOT NULL CHECK (top_km BETWEEN 0 AND 700),
    length_km DOUBLE PRECISION NOT NULL CHECK (length_km > 0 AND length_km <= 1500),
    width_km DOUBLE PRECISION NOT NULL CHECK (width_km > 0 AND width_km <= 500),
    strike DOUBLE PRECISION NOT NULL CHECK (abs(strike) <= 360),
    dip DOUBLE PRECISION NOT NULL CHECK (dip >= 0 AND dip < 180),
    PRIMARY KEY (fault_id, number),
    FOREIGN KEY(fault_id) REFERENCES gmdb.fault (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.fault_plane IS 'The rectangles of a fault. Each dips to the right of its strike.';
COMMENT ON COLUMN gmdb.fault_plane.fault_id IS 'Its fault.';
COMMENT ON COLUMN gmdb.fault_plane.number IS 'Its place among the fault''s planes, from 1.';
COMMENT ON COLUMN gmdb.fault_plane.lon IS 'Top corner where the strike starts, degrees.';
COMMENT ON COLUMN gmdb.fault_plane.lat IS 'Latitude of that corner, degrees.';
COMMENT ON COLUMN gmdb.fault_plane.top_km IS 'Depth of the top edge, km.';
COMMENT ON COLUMN gmdb.fault_plane.length_km IS 'Along the strike, km.';
COMMENT ON COLUMN gmdb.fault_plane.width_km IS 'Down the dip, km.';
COMMENT ON COLUMN gmdb.fault_plane.strike IS 'Clockwise from north, degrees.';
COMMENT ON COLUMN gmdb.fault_plane.dip IS 'Degrees; past 90 it dips to the left.';

-- The coefficients that gmdb comes with. docs/methods.md says how misprints were read.

INSERT INTO gmdb.landform (code, name, name_ja, aliases, landform_class, evidence, citation)
SELECT code, name, name_ja, aliases::text[], landform_class, 'own',
    'J-SHIS class; its model class is gmdb''s own mapping'
FROM (VALUES
    (0, 'coastal sea', '沿岸海域', '{海,海域,sea}', 'water'),
    (1, 'mountain', '山地', '{}', 'mountain'),
    (2, 'mountain footslope', '山麓地', '{}', 'hill'),
    (3, 'hill', '丘陵', '{丘陵地}', 'hill'),
    (4, 'volcano', '火山地', '{}', 'volcano'),
    (5, 'volcanic footslope', '火山山麓地', '{}', 'volcano'),
    (6, 'volcanic hill', '火山性丘陵', '{}', 'volcano'),
    (7, 'rocky terrace', '岩石台地', '{}', 'gravel-terrace'),
    (8, 'gravel terrace', '砂礫質台地', '{砂礫台地}', 'gravel-terrace'),
    (9, 'loam terrace', 'ローム台地', '{火山灰台地}', 'loam-terrace'),
    (10, 'valley floor', '谷底低地', '{谷底平野}', 'valley-floor'),
    (11, 'alluvial fan', '扇状地', '{fan}', 'fan'),
    (12, 'natural levee', '自然堤防', '{levee}', 'levee'),
    (13, 'back marsh', '後背湿地', '{後背湿地(D≤0.5),後背湿地(D>0.5)}', 'delta-marsh'),
    (14, 'former river channel', '旧河道', '{旧河道・旧池沼}', 'delta-marsh'),
    (15, 'delta and coastal lowland', '三角州・海岸低地', '{delta}', 'delta-marsh'),
    (16, 'sand and gravel bar', '砂州・砂礫州', '{}', 'bar-dune'),
    (17, 'sand dune', '砂丘', '{}', 'bar-dune'),
    (18, 'lowland between dunes', '砂州・砂丘間低地', '{砂丘・砂州間低地}', 'delta-marsh'),
    (19, 'drained land', '干拓地', '{}', 'reclaimed'),
    (20, 'filled land', '埋立地', '{}', 'reclaimed'),
    (21, 'rocky shore', '磯・岩礁', '{}', 'neogene-mountain'),
    (22, 'dry river bed', '河原', '{}', 'valley-floor'),
    (23, 'river channel', '河道', '{}', 'water'),
    (24, 'lake', '湖沼', '{}', 'water')
) AS jshis (code, name, name_ja, aliases, landform_class);

INSERT INTO gmdb.landform (code, name, name_ja, aliases, landform_class, evidence, citation)
SELECT code, name, name_ja, aliases::text[], landform_class, 'paper',
    'Fujiwara et al. (2005), table 3.5-1; Central Disaster Management Council (2001)'
FROM (VALUES
    (101, 'pre-Neogene mountain', '山地(古第三紀以前)',
        '{古第三紀以前,古生代,中生代,古第三紀,中生代・古第三紀,古生代・中生代・古第三紀}', 'pre-neogene-mountain'),
    (102, 'Neogene mountain', '山地(新第三紀)', '{新第三紀}', 'neogene-mountain'),
    (103, 'Quaternary volcano', '第四紀火山', '{}', 'volcano'),
    (104, 'other landform', '他の地形', '{他の地形(沖積・洪積)}', 'other'),
    (105, 'bar and dune', '砂州・砂丘', '{}', 'bar-dune'),
    (106, 'delta and back marsh', 'デルタ・後背湿地',
        '{デルタ・後背湿地(D≤0.5),デルタ・後背湿地(D>0.5),デルタ・後背湿地(D≤0.5km),デルタ・後背湿地(D>0.5km)}',
        'delta-marsh'),
    (107, 'altered land', '人工改変地', '{人口改変地,人工改变地}', 'altered'),
    (108, 'reclaimed land', '埋立地・干拓地', '{埋立地・開拓地}', 'reclaimed')
) AS papers (code, name, name_ja, aliases, landform_class);

INSERT INTO gmdb.nlni_rule (priority, main, sub, rock, geologic_age, landform, evidence, citation)
SELECT *, 'paper', 'Fujiwara et al. (2005), table 3.5-1' FROM (VALUES
    (10, NULL, 6, NULL, NULL, 108),
    (20, NULL, 7, NULL, NULL, 108),
    (30, NULL, 5, NULL, NULL, 107),
    (40, 21, NULL, NULL, NULL, 106),
    (50, 22, NULL, NULL, NULL, 12),
    (60, 23, NULL, NULL, NULL, 105),
    (70, 16, NULL, 12, NULL, 105),
    (80, 19, NULL, NULL, NULL, 11),
    (90, 14, NULL, NULL, NULL, 9),
    (100, 16, NULL, NULL, NULL, 8),
    (110, 9, NULL, NULL, NULL, 3),
    (120, 10, NULL, NULL, NULL, 3),
    (130, 11, NULL, NULL, NULL, 3),
    (210, NULL, NULL, NULL, 1, 101),
    (220, NULL, NULL, NULL, 2, 101),
    (230, NULL, NULL, NULL, 3, 101),
    (240, NULL, NULL, NULL, 4, 102),
    (250, NULL, NULL, NULL, 5, 103),
    (260, NULL, NULL, NULL, 6, 103)
) AS rules;

INSERT INTO gmdb.vs30_region (priority, region, geom, evidence, citation)
SELECT priority, region, ST_GeomFromText('POLYGON((' || ring || '))', 6668), 'unverified', citation
FROM (VALUES
    (10, 'E', '140.6 36.3, 140.4 37, 139.7 38.7, 136.3 47, 155 47, 155 36.3, 140.6 36.3',
        'North-east of the Tanakura tectonic line, drawn roughly'),
    (20, 'W', '137.86 37.04, 137.85 36.5, 138.11 36.04, 138.35 35.42, 138.38 34.97, 138.38 19, '
        '121 19, 121 47, 137.86 47, 137.86 37.04',
        'West of the Itoigawa-Shizuoka tectonic line, drawn roughly'),
    (30, 'C', '121 19, 155 19, 155 47, 121 47, 121 19', 'Between the two lines')
) AS outlines (priority, region, ring, citation);

INSERT INTO gmdb.vs30_coefficient (model, landform_class, region, river, a, b, c, sigma,
    elevation_min_m, elevation_max_m, distance_min_km, distance_max_km, evidence, citation)
SELECT 'fujimoto-midorikawa-2003', landform_class, region, river, a, b, c, sigma, low, high,
    CASE WHEN c > 0 THEN 0.5 END, CASE WHEN c > 0 THEN 10 END, 'paper',
    'Fujimoto and Midorikawa (2003), in Fujiwara et al. (2005), tables 3.5-2 to 3.5-4'
    || CASE WHEN borrowed THEN '; no sigma is printed, so it is that of region C' ELSE '' END
FROM (VALUES
    ('pre-neogene-mountain', 'all', 'all', 2.74, 0, 0, 0.18, false),
    ('neogene-mountain', 'all', 'all', 2.66, 0, 0, 0.15, false),
    ('volcano', 'all', 'all', 2.36, 0.11, 0, 0.16, false),
    ('hill', 'E', 'all', 2.60, 0, 0, 0.19, false),
    ('hill', 'C', 'all', 2.48, 0, 0, 0.12, false),
    ('hill', 'W', 'all', 2.60, 0, 0, 0.21, false),
    ('gravel-terrace', 'E', 'all', 2.57, 0, 0, 0.14, false),
    ('gravel-terrace', 'C', 'all', 2.32, 0.12, 0, 0.13, false),
    ('gravel-terrace', 'W', 'all', 2.32, 0.12, 0, 0.13, false),
    ('loam-terrace', 'E', 'all', 2.47, 0, 0, 0.12, false),
    ('loam-terrace', 'C', 'all', 2.10, 0.21, 0, 0.13, false),
    ('loam-terrace', 'W', 'all', 2.10, 0.21, 0, 0.13, true),
    ('fan', 'E', 'all', 2.18, 0.17, 0, 0.15, false),
    ('fan', 'C', 'all', 2.04, 0.23, 0, 0.12, false),
    ('fan', 'W', 'all', 2.31, 0.14, 0, 0.11, false),
    ('bar-dune', 'all', 'all', 2.34, 0, 0, 0.15, false),
    ('valley-floor', 'E', 'all', 2.50, 0, 0, 0.13, false),
    ('valley-floor', 'C', 'all', 2.06, 0.22, 0, 0.13, false),
    ('valley-floor', 'W', 'all', 2.25, 0.18, 0, 0.12, false),
    ('levee', 'E', 'all', 2.37, 0, 0, 0.14, false),
    ('levee', 'C', 'all', 2.13, 0.17, 0, 0.16, false),
    ('levee', 'W', 'all', 2.29, 0.13, 0, 0.07, false),
    ('delta-marsh', 'E', 'all', 2.31, 0, 0, 0.18, false),
    ('delta-marsh', 'W', 'all', 2.35, 0, 0, 0.13, false),
    ('delta-marsh', 'C', 'far', 2.28, 0, 0.30, 0.14, false),
    ('delta-marsh', 'C', 'near', 2.19, 0, 0, 0.15, false),
    ('altered', 'E', 'all', 2.10, 0.20, 0, 0.11, true),
    ('altered', 'C', 'all', 2.10, 0.20, 0, 0.11, false),
    ('altered', 'W', 'all', 2.50, 0, 0, 0.23, false),
    ('reclaimed', 'E', 'all', 2.21, 0.08, 0, 0.14, true),
    ('reclaimed', 'C', 'all', 2.21, 0.08, 0, 0.14, false),
    ('reclaimed', 'W', 'all', 2.31, 0.08, 0, 0.14, false)
) AS printed (landform_class, region, river, a, b, c, sigma, borrowed)
LEFT JOIN (VALUES
    ('reclaimed', 0.1, 100), ('altered', 10, 200), ('levee', 1, 200), ('valley-floor', 3, 800),
    ('fan', 2, 700), ('loam-terrace', 7, 500), ('gravel-terrace', 2, 1000), ('volcano', 4, 1000)
) AS elevations (landform_class, low, high) USING (landform_class);

INSERT INTO gmdb.vs30_coefficient (model, landform_class, river, a, b, c, sigma, vs30_min, vs30_max,
    evidence, citation)
SELECT model, landform_class, river, form.a, b, c, sigma, form.low, form.high, 'paper',
    'Central Disaster Management Council (2001), Tokai earthquake committee, 10th meeting'
FROM (VALUES
    ('pre-neogene-mountain', 'all', 2.90, 0, 0, 0.15, NULL, NULL, NULL, NULL),
    ('neogene-mountain', 'all', 2.53, 0, 0, 0.07, NULL, NULL, NULL, NULL),
    ('volcano', 'all', 2.20, 0.13, 0, 0.15, 200, 350, 145, 250),
    ('hill', 'all', 2.51, 0, 0, 0.16, NULL, NULL, NULL, NULL),
    ('gravel-terrace', 'all', 2.48, 0, 0, 0.14, NULL, NULL, NULL, NULL),
    ('loam-terrace', 'all', 2.09, 0.23, 0, 0.10, 200, 400, 160, 320),
    ('fan', 'all', 2.49, 0, 0, 0.10, NULL, NULL, NULL, NULL),
    ('bar-dune', 'all', 2.31, 0, 0, 0.12, NULL, NULL, NULL, NULL),
    ('valley-floor', 'all', 2.08, 0.19, 0, 0.15, 162, 300, 125, 210),
    ('levee', 'all', 2.06, 0.26, 0, 0.14, 162, 400, 125, 290),
    ('delta-marsh', 'far', 2.27, 0, 0.19, 0.13, NULL, 250, NULL, 200),
    ('delta-marsh', 'near', 2.21, 0, 0, 0.11, NULL, NULL, NULL, NULL),
    ('altered', 'all', 2.39, 0, 0, 0.14, NULL, NULL, NULL, NULL),
    ('reclaimed', 'all', 2.23, 0, 0, 0.19, NULL, NULL, NULL, NULL)
) AS printed (landform_class, river, a, b, c, sigma, low, high, low_minus, high_minus),
LATERAL (VALUES
    ('cdmc-2001', a, low, high),
    ('cdmc-2001-minus-sigma', a - sigma, low_minus, high_minus)
) AS form (model, a, low, high);

INSERT INTO gmdb.amplification_relation VALUES
    ('midorikawa-1994', 1.83, 0.66, 0.16, 100, 1500, 'paper',
        'Matsuoka and Midorikawa (1994), in Fujiwara et al. (2005), equation 3.5-2'),
    ('fujimoto-midorikawa-2006', 2.367, 0.852, 0.166, 100, 1500, 'implementation',
        'Fujimoto and Midorikawa (2006); reproduces J-SHIS''s ARV. The sigma is unverified');

INSERT INTO gmdb.attenuation_relation VALUES
    ('si-midorikawa-1999', 'pgv', 0.58, 0.0038, 0, -0.02, 0.12, -1.29, 0.0028, 0.002, 0.23, 8.3, NULL, 1,
        'paper', 'Si and Midorikawa (1999), in Fujiwara et al. (2005), A-2; type terms as in OpenQuake'),
    ('si-midorikawa-1999', 'pga', 0.50, 0.0043, 0, 0.01, 0.22, 0.61, 0.0055, 0.003, 0.27, 8.3, NULL, 1 / 1.4,
        'paper', 'Si and Midorikawa (1999), in Fujiwara et al. (2005), A-1; type terms as in OpenQuake'),
    ('cdmc-2001', 'pgv', 0.58, 0.0038, 0, -0.02, 0.12, -1.29, 0.0028, 0.0027, 0.23, 8.3, NULL, 1,
        'paper', 'Central Disaster Management Council (2001), equation 2: Si and Midorikawa with Q near 100'),
    ('cdmc-2001', 'pga', 0.50, 0.0043, 0, 0.01, 0.22, 0.61, 0.0055, 0.003, 0.27, 8.3, NULL, 1 / 1.4,
        'paper', 'Si and Midorikawa (1999) unchanged: the council altered only PGV'),
    ('midorikawa-ohtake-2002', 'pgv', 0.65, 0.0024, 0, 0.05, 0.15, -1.77, 0.0028, 0.002, NULL, 8.3, 30, 1,
        'unverified', 'Midorikawa and Ohtake (2002); the cap on Mw is that of Si and Midorikawa');

INSERT INTO gmdb.intensity_relation VALUES
    ('midorikawa-1999', 2.68, 1.72, 0, NULL, NULL, NULL, 4, 7, 'paper',
        'Midorikawa et al. (1999), in Fujiwara et al. (2005), A-4'),
    ('tong-yamazaki-1996', 2.30, 2.01, 0, NULL, NULL, NULL, NULL, NULL, 'paper',
        'Tong and Yamazaki (1996), in Central Disaster Management Council (2001), equation 5'),
    ('fujimoto-midorikawa-2005', 2.002, 2.603, -0.213, 2.165, 2.262, 4, NULL, NULL, 'implementation',
        'Fujimoto and Midorikawa (2005)');

-- Every edit of a source table, from any client, leaves rows in gmdb.change.

CREATE FUNCTION gmdb.note_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    noted bigint := 1;
BEGIN
    -- Never skip a row because the queue already has one like it: a running refresh may be about
    -- to delete that one, having read the data before this edit committed.
    IF TG_OP = 'TRUNCATE' THEN
        INSERT INTO gmdb.change (source) VALUES (TG_TABLE_NAME);
    ELSE
        EXECUTE format(
            'INSERT INTO gmdb.change (source, tile, key) SELECT %L, tile, key '
            'FROM (SELECT DISTINCT (%s)::integer AS tile, (%s)::text AS key FROM %s AS edited) AS t',
            TG_TABLE_NAME, TG_ARGV[0], TG_ARGV[1],
            CASE TG_OP
                WHEN 'INSERT' THEN 'new_rows'
                WHEN 'DELETE' THEN 'old_rows'
                ELSE '(TABLE old_rows UNION ALL TABLE new_rows)'
            END);
        GET DIAGNOSTICS noted = ROW_COUNT;
    END IF;
    IF noted > 0 THEN
        PERFORM pg_notify('gmdb_change', '');
    END IF;
    RETURN NULL;
END $$;
-- It runs its arguments as SQL, with the owner's rights, so only the owner may attach it.
REVOKE EXECUTE ON FUNCTION gmdb.note_change FROM PUBLIC;

CREATE PROCEDURE gmdb.track_changes(target text, tile text DEFAULT 'NULL', key text DEFAULT 'NULL')
LANGUAGE plpgsql AS $$
DECLARE
    event text;
    transition text;
BEGIN
    FOR event, transition IN VALUES
        ('insert', 'REFERENCING NEW TABLE AS new_rows'),
        ('update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
        ('delete', 'REFERENCING OLD TABLE AS old_rows'),
        ('truncate', '')
    LOOP
        EXECUTE format(
            'CREATE TRIGGER %I AFTER %s ON gmdb.%I %s '
            'FOR EACH STATEMENT EXECUTE FUNCTION gmdb.note_change(%L, %L)',
            'note_' || event, event, target, transition, tile, key);
    END LOOP;
END $$;
COMMENT ON PROCEDURE gmdb.track_changes IS
    'Attach the triggers to a table. tile and key are SQL expressions over an edited row.';

CALL gmdb.track_changes('mesh_record', tile => 'gmdb.mesh_tile(mesh_code)');
CALL gmdb.track_changes('river', tile => 'gmdb.tiles_under(geom)');
CALL gmdb.track_changes('fault', key => 'code');
CALL gmdb.track_changes('fault_plane', key => '
    SELECT coalesce(min(code), '''') FROM gmdb.fault WHERE id = edited.fault_id');
CALL gmdb.track_changes('landform');
CALL gmdb.track_changes('nlni_rule');
CALL gmdb.track_changes('vs30_region');
CALL gmdb.track_changes('vs30_coefficient', key => 'model');
CALL gmdb.track_changes('amplification_relation', key => 'name');
CALL gmdb.track_changes('attenuation_relation', key => 'name');
CALL gmdb.track_changes('intensity_relation', key => 'name');

CREATE FUNCTION gmdb.follow_source_file() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    files integer[];
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM gmdb.mesh_record WHERE file_id <> 0;
    ELSIF TG_OP = 'DELETE' THEN
        files := ARRAY(SELECT id FROM old_rows WHERE kind = 'mesh');
        IF files <> '{}' THEN
            DELETE FROM gmdb.mesh_record WHERE file_id = ANY (files);
        END IF;
    ELSE
        files := ARRAY(
            SELECT id FROM old_rows JOIN new_rows USING (id)
            WHERE (old_rows.precedence, old_rows.synthetic) <> (new_rows.precedence, new_rows.synthetic));
        IF files <> '{}' THEN
            INSERT INTO gmdb.change (source, tile)
            SELECT DISTINCT 'mesh_record', gmdb.mesh_tile(mesh_code)
            FROM gmdb.mesh_record WHERE file_id = ANY (files);
            INSERT INTO gmdb.change (source, key)
            SELECT DISTINCT 'fault', code FROM gmdb.fault WHERE file_id = ANY (files);
            PERFORM pg_notify('gmdb_change', '');
        END IF;
    END IF;
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.follow_source_file FROM PUBLIC;

CREATE TRIGGER follow_delete AFTER DELETE ON gmdb.source_file REFERENCING OLD TABLE AS old_rows
FOR EACH STATEMENT EXECUTE FUNCTION gmdb.follow_source_file();
CREATE TRIGGER follow_update AFTER UPDATE ON gmdb.source_file
REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION gmdb.follow_source_file();
CREATE TRIGGER follow_truncate AFTER TRUNCATE ON gmdb.source_file
FOR EACH STATEMENT EXECUTE FUNCTION gmdb.follow_source_file();

CREATE FUNCTION gmdb.work_for(changed gmdb.change)
RETURNS TABLE (product_id integer, tile integer, reason text)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT input.product_id, near.tile,
        concat_ws(' ', input.source, nullif(input.key, ''), 'changed')
    FROM gmdb.product_input AS input
    LEFT JOIN LATERAL gmdb.tiles_around((changed).tile, input.reach_km) AS near (tile) ON true
    WHERE input.source = (changed).source
        AND (input.key = '' OR (changed).key IS NULL OR input.key = (changed).key);
END;
COMMENT ON FUNCTION gmdb.work_for IS 'The tiles of each product that one change makes stale.';

CREATE VIEW gmdb.product_status AS
WITH RECURSIVE own AS (
    SELECT product_id, tile, reason FROM gmdb.stale
    UNION
    SELECT work.* FROM gmdb.change, gmdb.work_for(change) AS work
), waiting (product_id, reason) AS (
    SELECT DISTINCT product_id, reason FROM own
    UNION
    SELECT input.product_id, concat_ws(' ', upstream.kind, upstream.name, 'is stale')
    FROM waiting
    JOIN gmdb.product AS upstream ON upstream.id = waiting.product_id
    JOIN gmdb.product_input AS input
        ON input.source = upstream.kind AND input.key IN ('', upstream.name)
)
SELECT product.kind, product.name,
    CASE
        WHEN product.error IS NOT NULL THEN 'failed'
        WHEN why.reason IS NOT NULL THEN 'stale'
        ELSE 'current'
    END AS state,
    why.reason,
    CASE WHEN due.whole THEN stored.tiles ELSE coalesce(due.tiles, 0) END AS stale_tiles,
    stored.tiles, stored.row_count,
    (SELECT max(finished_at) FROM gmdb.run
        WHERE (run.kind, run.name) = (product.kind, product.name) AND run.error IS NULL
    ) AS computed_at,
    product.error
FROM gmdb.product
LEFT JOIN (
    SELECT product_id, string_agg(reason, '; ' ORDER BY reason) AS reason FROM waiting GROUP BY 1
) AS why ON why.product_id = product.id
LEFT JOIN (
    SELECT product_id, bool_or(tile IS NULL) AS whole, count(DISTINCT tile) AS tiles
    FROM own GROUP BY 1
) AS due ON due.product_id = product.id
CROSS JOIN LATERAL (
    SELECT count(*) AS tiles, coalesce(sum(row_count), 0) AS row_count
    FROM gmdb.product_tile WHERE product_id = product.id
) AS stored;
COMMENT ON VIEW gmdb.product_status IS
    'Whether each product is current, stale or failed, and why. stale_tiles counts only the tiles '
    'known so far: those that follow from a stale input appear once it is refreshed.';

-- The views and functions that users query.
-- geom comes from mesh_geometry by a left join on its key. The planner drops that join from a
-- query that does not use geom, and starts from its spatial index in one that filters on geom.

CREATE FUNCTION gmdb.assumptions(flags smallint) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(substr(
    CASE WHEN flags & 1 > 0 THEN '; synthetic data' ELSE '' END
    || CASE WHEN flags & 2 > 0 THEN '; river distance unknown, taken as 0.5 km or less' ELSE '' END
    || CASE WHEN flags & 4 > 0 THEN '; geologic age inferred from the published Vs30' ELSE '' END
    || CASE WHEN flags & 8 > 0 THEN '; geologic age unknown, taken as Neogene' ELSE '' END
    || CASE WHEN flags & 16 > 0 THEN '; landform of the nearest classified cell' ELSE '' END
    || CASE WHEN flags & 32 > 0 THEN '; landform from geologic age alone' ELSE '' END
    || CASE WHEN flags & 64 > 0 THEN '; region from an unverified outline' ELSE '' END
    || CASE WHEN flags & 128 > 0 THEN '; intensity outside the range of its relation' ELSE '' END,
    3), '');
COMMENT ON FUNCTION gmdb.assumptions IS 'The flags of a result row, in words.';

CREATE FUNCTION gmdb.intensity_class(intensity float8) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ('{0,1,2,3,4,5-,5+,6-,6+,7}'::text[])[1 + width_bucket(
    floor(intensity * 100 + 0.5), '{50,150,250,350,450,500,550,600,650}'::float8[])];
COMMENT ON FUNCTION gmdb.intensity_class IS
    'The JMA class of an instrumental intensity, after JMA''s rounding to two decimals.';

CREATE VIEW gmdb.site_amplification AS
SELECT cell.product AS site_model, cell.mesh_code, cell.landform,
    cell.vs30, cell.vs30_sigma, cell.vs30_source, cell.arv,
    gmdb.grid_polygon(shape.x, shape.y, shape.span)::geometry(Polygon, 6668) AS geom,
    cell.arv_sigma, landform.name AS landform_name, landform.name_ja AS landform_name_ja,
    cell.elevation_m, cell.river_distance_km,
    ('{water,no landform,no published Vs30,no elevation,no region,no coefficients for the landform}'
        ::text[])[cell.reason] AS reason,
    gmdb.assumptions(cell.flags) AS assumptions,
    cell.flags & 1 > 0 AS synthetic
FROM gmdb.site_cell AS cell
LEFT JOIN gmdb.mesh_geometry AS shape ON shape.mesh_code = cell.mesh_code
LEFT JOIN gmdb.landform ON landform.code = cell.landform;
COMMENT ON VIEW gmdb.site_amplification IS
    'Vs30 (m/s) and PGV amplification of every cell in every site model; sigmas are in log10. '
    'reason says why a cell has no Vs30.';

CREATE FUNCTION gmdb.site_at(lon float8, lat float8, site_model text DEFAULT 'default')
RETURNS SETOF gmdb.site_amplification
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    -- Cells never overlap, so the first size that has one is the answer. The commonest goes first.
    SELECT * FROM (
        SELECT * FROM gmdb.site_amplification AS s
        WHERE s.site_model = $3 AND s.mesh_code = gmdb.mesh_code($1, $2, 250)
        UNION ALL
        SELECT * FROM gmdb.site_amplification AS s
        WHERE s.site_model = $3 AND s.mesh_code = ANY (ARRAY[
            gmdb.mesh_code($1, $2, 1000), gmdb.mesh_code($1, $2, 500),
            gmdb.mesh_code($1, $2, 125), gmdb.mesh_code($1, $2, 10000)])
    ) AS found LIMIT 1
$$;
COMMENT ON FUNCTION gmdb.site_at IS 'The site_amplification row at a point; none outside the mesh.';

CREATE VIEW gmdb.scenario_motion AS
SELECT cell.product AS scenario, cell.mesh_code, cell.distance_km,
    cell.pgv_bedrock, cell.pga_bedrock, cell.pgv, cell.intensity,
    gmdb.intensity_class(cell.intensity) AS intensity_class,
    gmdb.grid_polygon(shape.x, shape.y, shape.span)::geometry(Polygon, 6668) AS geom,
    gmdb.assumptions(cell.flags) AS assumptions,
    cell.flags & 1 > 0 AS synthetic
FROM gmdb.scenario_cell AS cell
LEFT JOIN gmdb.mesh_geometry AS shape ON shape.mesh_code = cell.mesh_code;
COMMENT ON VIEW gmdb.scenario_motion IS
    'Median motion of every cell in every scenario: PGV in cm/s, PGA in cm/s2. A cell with no Vs30 '
    'has only the bedrock values.';

CREATE VIEW gmdb.river_distance AS
SELECT cell.mesh_code, cell.distance_km,
    gmdb.grid_polygon(shape.x, shape.y, shape.span)::geometry(Polygon, 6668) AS geom
FROM gmdb.river_cell AS cell
LEFT JOIN gmdb.mesh_geometry AS shape ON shape.mesh_code = cell.mesh_code;
COMMENT ON VIEW gmdb.river_distance IS
    'Distance (km) from the centre of each cell to the nearest ingested river, up to 30 km.';

CREATE VIEW gmdb.site_model AS
SELECT name,
    computed_definition ->> 'vs30' AS vs30_method,
    computed_definition ->> 'amplification' AS amplification,
    (computed_definition ->> 'reference_vs')::float8 AS reference_vs,
    computed_definition AS definition
FROM gmdb.product WHERE kind = 'site' AND computed_definition IS NOT NULL;
COMMENT ON VIEW gmdb.site_model IS 'The site models, and the settings of their stored rows.';

CREATE VIEW gmdb.scenario AS
SELECT product.name,
    computed_definition ->> 'method' AS method,
    computed_definition ->> 'site_model' AS site_model,
    source.source_type, source.mw, source.depth_km, source.pgv_sigma, source.pga_sigma,
    computed_definition ->> 'note' AS note,
    computed_definition AS definition
FROM gmdb.product JOIN gmdb.scenario_source AS source ON source.scenario = product.name
WHERE product.kind = 'scenario';
COMMENT ON VIEW gmdb.scenario IS 'The scenarios, and the settings of their stored rows.';
