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

CREATE FUNCTION gmdb.cell_area_km2(code bigint) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 20 AS $$
DECLARE
    digits integer := length(code::text);
    km1 integer := left(code::text || '55', 8);
    lat float8 := km1 / 1000000 / 1.5::float8 + km1 / 1000 % 10 / 12::float8 + (km1 / 10 % 10 + 0.5) / 120;
BEGIN
    -- A 1 km cell is 1/80 by 1/120 degrees, on GRS80's two radii of curvature.
    RETURN 6378.137 ^ 2 * (1 - 0.00669438) * radians(1) ^ 2 / 9600
        * cosd(lat) / (1 - 0.00669438 * sind(lat) ^ 2) ^ 2
        * CASE digits WHEN 6 THEN 100 ELSE 0.25::float8 ^ (digits - 8) END;
END $$;
COMMENT ON FUNCTION gmdb.cell_area_km2 IS 'The area of a cell of 10 km or less, to 0.02 %.';

-- Soil names and penetration tests: functions that the tables themselves depend on.

CREATE FUNCTION gmdb.plain_name(name text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(lower(normalize(name, NFKC)), '\s', '', 'g');
COMMENT ON FUNCTION gmdb.plain_name IS 'A name in lower case and ordinary width, without spaces.';

CREATE FUNCTION gmdb.n_value(blows float8, penetration_cm float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN blows IS NULL OR blows < 0 OR penetration_cm < 0 THEN NULL
    WHEN penetration_cm IS NULL THEN CASE WHEN blows < 50 THEN blows ELSE 300 END
    WHEN penetration_cm = 0 THEN CASE WHEN blows > 0 THEN 300 END
    ELSE least(30 * blows / penetration_cm, 300)
END;
COMMENT ON FUNCTION gmdb.n_value IS 'Blows per 30 cm, at most 300, as gmdb/formats/borehole.py has it.';

CREATE FUNCTION gmdb.tops_in_order(tops real[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    FOR i IN 2..cardinality(tops) LOOP
        IF (tops[i] >= tops[i - 1]) IS NOT TRUE THEN
            RETURN false;
        END IF;
    END LOOP;
    RETURN (tops[1] = 0 AND tops[cardinality(tops)] <= 1e6) IS TRUE;
END $$;
COMMENT ON FUNCTION gmdb.tops_in_order IS 'Whether layers start at the surface and never cross.';


CREATE TABLE gmdb.borehole_decision (
    id SERIAL NOT NULL,
    identity TEXT NOT NULL,
    sha256 TEXT,
    action TEXT NOT NULL CHECK (action IN ('exclude', 'restore', 'correct')),
    field TEXT,
    original TEXT,
    corrected TEXT,
    reason TEXT NOT NULL CHECK (btrim(reason) <> ''),
    decided_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (id)
);
COMMENT ON TABLE gmdb.borehole_decision IS 'What curators decided, in order. It outlives the holes, and applies again when they return.';
COMMENT ON COLUMN gmdb.borehole_decision.id IS 'Row number.';
COMMENT ON COLUMN gmdb.borehole_decision.identity IS 'borehole.identity.';
COMMENT ON COLUMN gmdb.borehole_decision.sha256 IS 'The hash of the file of the copy that was named.';
COMMENT ON COLUMN gmdb.borehole_decision.action IS 'exclude, restore or correct.';
COMMENT ON COLUMN gmdb.borehole_decision.field IS 'What was corrected, such as position or ps_layer.2.vs.';
COMMENT ON COLUMN gmdb.borehole_decision.original IS 'Its value before.';
COMMENT ON COLUMN gmdb.borehole_decision.corrected IS 'Its value after.';
COMMENT ON COLUMN gmdb.borehole_decision.reason IS 'Why.';
COMMENT ON COLUMN gmdb.borehole_decision.decided_at IS 'When.';

CREATE TABLE gmdb.mesh_geometry (
    mesh_code BIGINT NOT NULL,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL,
    span SMALLINT NOT NULL,
    PRIMARY KEY (mesh_code)
);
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
    pga REAL,
    pgv_sigma REAL,
    intensity_sigma REAL,
    bedrock_vs REAL,
    max_strain REAL,
    empirical_residual REAL,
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
COMMENT ON COLUMN gmdb.scenario_cell.pga IS 'PGA at the surface, cm/s2, where the method gives it.';
COMMENT ON COLUMN gmdb.scenario_cell.pgv_sigma IS 'Standard deviation of pgv, log10, where it varies by cell.';
COMMENT ON COLUMN gmdb.scenario_cell.intensity_sigma IS 'Standard deviation of intensity between seeds.';
COMMENT ON COLUMN gmdb.scenario_cell.bedrock_vs IS 'For a waveform method, the ground of the bedrock values, m/s.';
COMMENT ON COLUMN gmdb.scenario_cell.max_strain IS 'In the soil, as a fraction.';
COMMENT ON COLUMN gmdb.scenario_cell.empirical_residual IS 'log10 of PGV on 600 m/s ground over the empirical relation''s.';
COMMENT ON COLUMN gmdb.scenario_cell.flags IS 'Assumptions as bits; see assumptions().';
COMMENT ON COLUMN gmdb.scenario_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.spectrum_cell (
    mesh_code BIGINT NOT NULL,
    tdg_s REAL,
    sv REAL[],
    sa REAL[],
    on_bedrock BOOLEAN,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.spectrum_cell IS 'The rows of scenario_spectrum.';
COMMENT ON COLUMN gmdb.spectrum_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.spectrum_cell.tdg_s IS 'Natural period of the deep layers, s.';
COMMENT ON COLUMN gmdb.spectrum_cell.sv IS 'At scenario_source.period_s, cm/s.';
COMMENT ON COLUMN gmdb.spectrum_cell.sa IS 'The same, cm/s2.';
COMMENT ON COLUMN gmdb.spectrum_cell.on_bedrock IS 'True if they are of the engineering bedrock, not the surface.';
COMMENT ON COLUMN gmdb.spectrum_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.scenario_source (
    scenario TEXT NOT NULL,
    source_type TEXT NOT NULL,
    mw DOUBLE PRECISION NOT NULL,
    depth_km DOUBLE PRECISION NOT NULL,
    area_km2 DOUBLE PRECISION NOT NULL,
    pgv_sigma DOUBLE PRECISION,
    pga_sigma DOUBLE PRECISION,
    rupture_azimuth DOUBLE PRECISION,
    period_s DOUBLE PRECISION[],
    longest_valid_s DOUBLE PRECISION,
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
COMMENT ON COLUMN gmdb.scenario_source.period_s IS 'The periods of its spectra, s.';
COMMENT ON COLUMN gmdb.scenario_source.longest_valid_s IS 'Longer ones are outside its method''s range, s.';
COMMENT ON COLUMN gmdb.scenario_source.hypocentre IS 'Where the rupture starts; z is the depth in km.';
COMMENT ON COLUMN gmdb.scenario_source.geom IS 'Its parts, top edge first; z is the depth in km.';

CREATE TABLE gmdb.site_overview (
    mesh_code BIGINT NOT NULL,
    quantity TEXT NOT NULL,
    value REAL[] NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.site_overview IS 'For coarse maps of site models: one cell''s value from each 1 km cell. mesh_code is a tile.';
COMMENT ON COLUMN gmdb.site_overview.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.site_overview.quantity IS 'A column''s name, or sv and a period.';
COMMENT ON COLUMN gmdb.site_overview.value IS 'By the last two digits of the 1 km code. NaN: no land; -Infinity: no value.';
COMMENT ON COLUMN gmdb.site_overview.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.scenario_overview (
    mesh_code BIGINT NOT NULL,
    quantity TEXT NOT NULL,
    value REAL[] NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.scenario_overview IS 'For coarse maps of scenarios: one cell''s value from each 1 km cell. mesh_code is a tile.';
COMMENT ON COLUMN gmdb.scenario_overview.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.scenario_overview.quantity IS 'A column''s name, or sv and a period.';
COMMENT ON COLUMN gmdb.scenario_overview.value IS 'By the last two digits of the 1 km code. NaN: no land; -Infinity: no value.';
COMMENT ON COLUMN gmdb.scenario_overview.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.deep_cell (
    mesh_code BIGINT NOT NULL,
    east_deg REAL DEFAULT '0' NOT NULL CHECK (abs(east_deg) < 0.015),
    north_deg REAL DEFAULT '0' NOT NULL CHECK (abs(north_deg) < 0.015),
    top_m REAL[] NOT NULL,
    vs REAL[] NOT NULL,
    vp REAL[] NOT NULL,
    density REAL[] NOT NULL,
    qs REAL[] NOT NULL,
    qp REAL[] NOT NULL,
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    synthetic BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.deep_cell IS 'The cells of interpolated and tuned models.';
COMMENT ON COLUMN gmdb.deep_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.deep_cell.east_deg IS 'How far east of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_cell.north_deg IS 'How far north of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_cell.top_m IS 'm.';
COMMENT ON COLUMN gmdb.deep_cell.vs IS 'S-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_cell.vp IS 'P-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_cell.density IS 'Density, g/cm3.';
COMMENT ON COLUMN gmdb.deep_cell.qs IS 'Q of S waves.';
COMMENT ON COLUMN gmdb.deep_cell.qp IS 'Q of P waves.';
COMMENT ON COLUMN gmdb.deep_cell.assumed IS 'True if some property was not given, and follows from another.';
COMMENT ON COLUMN gmdb.deep_cell.synthetic IS 'True if it rests on made-up data.';
COMMENT ON COLUMN gmdb.deep_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.deep_period_cell (
    mesh_code BIGINT NOT NULL,
    east_deg REAL DEFAULT '0' NOT NULL CHECK (abs(east_deg) < 0.015),
    north_deg REAL DEFAULT '0' NOT NULL CHECK (abs(north_deg) < 0.015),
    period_s REAL,
    amplification REAL,
    thickness_m REAL NOT NULL,
    transfer REAL[] NOT NULL,
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    synthetic BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.deep_period_cell IS 'The rows of deep_period and deep_transfer.';
COMMENT ON COLUMN gmdb.deep_period_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.deep_period_cell.east_deg IS 'How far east of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_period_cell.north_deg IS 'How far north of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_period_cell.period_s IS 'Tdg, s.';
COMMENT ON COLUMN gmdb.deep_period_cell.amplification IS 'At that period.';
COMMENT ON COLUMN gmdb.deep_period_cell.thickness_m IS 'Of the layers that count, m.';
COMMENT ON COLUMN gmdb.deep_period_cell.transfer IS 'Amplification at 0.2 s x 10^(i / 32), i from 0 to 64.';
COMMENT ON COLUMN gmdb.deep_period_cell.assumed IS 'True if some property was not given, and follows from another.';
COMMENT ON COLUMN gmdb.deep_period_cell.synthetic IS 'True if it rests on made-up data.';
COMMENT ON COLUMN gmdb.deep_period_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.gravity_value (
    mesh_code BIGINT NOT NULL,
    point_id INTEGER NOT NULL,
    restored_mgal REAL,
    residual_mgal REAL,
    computed_mgal REAL,
    synthetic BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.gravity_value IS 'The rows of gravity_residual.';
COMMENT ON COLUMN gmdb.gravity_value.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.gravity_value.point_id IS 'gravity_point.id.';
COMMENT ON COLUMN gmdb.gravity_value.restored_mgal IS 'mGal.';
COMMENT ON COLUMN gmdb.gravity_value.residual_mgal IS 'mGal.';
COMMENT ON COLUMN gmdb.gravity_value.computed_mgal IS 'mGal.';
COMMENT ON COLUMN gmdb.gravity_value.synthetic IS 'True if it rests on made-up data.';
COMMENT ON COLUMN gmdb.gravity_value.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hv_value (
    station_code TEXT NOT NULL,
    lon DOUBLE PRECISION NOT NULL,
    lat DOUBLE PRECISION NOT NULL,
    record_count INTEGER NOT NULL,
    peak_period_s REAL,
    peak_ratio REAL,
    highest_period_s REAL,
    period_s REAL[] NOT NULL,
    ratio REAL[] NOT NULL,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (station_code)
);
COMMENT ON TABLE gmdb.hv_value IS 'The rows of station_hv and station_hv_curve.';
COMMENT ON COLUMN gmdb.hv_value.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.hv_value.lon IS 'Degrees.';
COMMENT ON COLUMN gmdb.hv_value.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.hv_value.record_count IS 'The records that count.';
COMMENT ON COLUMN gmdb.hv_value.peak_period_s IS 'Of the longest-period clear peak, s.';
COMMENT ON COLUMN gmdb.hv_value.peak_ratio IS 'Its height.';
COMMENT ON COLUMN gmdb.hv_value.highest_period_s IS 'Of the highest peak, s.';
COMMENT ON COLUMN gmdb.hv_value.period_s IS 's.';
COMMENT ON COLUMN gmdb.hv_value.ratio IS 'Geometric mean of the records; NaN where none is usable.';
COMMENT ON COLUMN gmdb.hv_value.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.record_hv (
    record_id INTEGER NOT NULL,
    station_code TEXT NOT NULL,
    start_s REAL,
    length_s REAL,
    s_arrival TEXT,
    ratio REAL[],
    reason TEXT,
    PRIMARY KEY (record_id)
);
COMMENT ON TABLE gmdb.record_hv IS 'Each surface record''s part in its station''s H/V.';
COMMENT ON COLUMN gmdb.record_hv.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.record_hv.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.record_hv.start_s IS 'Where the window starts in the record, s.';
COMMENT ON COLUMN gmdb.record_hv.length_s IS 'Its length, s.';
COMMENT ON COLUMN gmdb.record_hv.s_arrival IS 'How the S wave was timed: by the travel time, or by the energy.';
COMMENT ON COLUMN gmdb.record_hv.ratio IS 'At the periods of hv_value.';
COMMENT ON COLUMN gmdb.record_hv.reason IS 'Why the record does not count.';

CREATE TABLE gmdb.hv_theory (
    deep_model TEXT NOT NULL,
    station_code TEXT NOT NULL,
    observed_period_s REAL,
    peak_period_s REAL,
    ratio REAL[] NOT NULL,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (deep_model, station_code)
);
COMMENT ON TABLE gmdb.hv_theory IS 'Rayleigh ellipticity of each model under each station with an H/V.';
COMMENT ON COLUMN gmdb.hv_theory.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.hv_theory.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.hv_theory.observed_period_s IS 'The observed peak, s.';
COMMENT ON COLUMN gmdb.hv_theory.peak_period_s IS 'The model''s peak, s.';
COMMENT ON COLUMN gmdb.hv_theory.ratio IS 'At the periods of hv_value.';
COMMENT ON COLUMN gmdb.hv_theory.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.phase_velocity_theory (
    deep_model TEXT NOT NULL,
    observation_id INTEGER NOT NULL,
    velocity REAL,
    PRIMARY KEY (deep_model, observation_id)
);
COMMENT ON TABLE gmdb.phase_velocity_theory IS 'Each model''s fundamental Rayleigh mode beside each observed phase velocity.';
COMMENT ON COLUMN gmdb.phase_velocity_theory.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.phase_velocity_theory.observation_id IS 'phase_velocity.id.';
COMMENT ON COLUMN gmdb.phase_velocity_theory.velocity IS 'm/s.';

CREATE TABLE gmdb.period_comparison (
    deep_model TEXT NOT NULL,
    record_id INTEGER NOT NULL,
    station_code TEXT NOT NULL,
    event TEXT NOT NULL,
    observed_s REAL NOT NULL,
    tdg_s REAL NOT NULL,
    share REAL,
    difference_s REAL NOT NULL,
    PRIMARY KEY (deep_model, record_id)
);
COMMENT ON TABLE gmdb.period_comparison IS 'The period of each record''s largest velocity response, beside each model''s Tdg there.';
COMMENT ON COLUMN gmdb.period_comparison.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.period_comparison.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.period_comparison.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.period_comparison.event IS 'The event.';
COMMENT ON COLUMN gmdb.period_comparison.observed_s IS 's.';
COMMENT ON COLUMN gmdb.period_comparison.tdg_s IS 's.';
COMMENT ON COLUMN gmdb.period_comparison.share IS 'The response at Tdg over the largest.';
COMMENT ON COLUMN gmdb.period_comparison.difference_s IS 'observed_s - tdg_s, or 0 if the share is above 0.6.';

CREATE TABLE gmdb.deep_tuning (
    deep_model TEXT NOT NULL,
    point TEXT NOT NULL,
    target TEXT NOT NULL,
    mesh_code BIGINT NOT NULL,
    observed_s REAL,
    before REAL,
    after REAL,
    outcome TEXT NOT NULL,
    vs REAL[] NOT NULL,
    top_before_m REAL[] NOT NULL,
    top_after_m REAL[] NOT NULL,
    PRIMARY KEY (deep_model, point, target)
);
COMMENT ON TABLE gmdb.deep_tuning IS 'What tuning did at each station or array.';
COMMENT ON COLUMN gmdb.deep_tuning.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.deep_tuning.point IS 'The station or array.';
COMMENT ON COLUMN gmdb.deep_tuning.target IS 'hv or phase-velocity.';
COMMENT ON COLUMN gmdb.deep_tuning.mesh_code IS 'Its cell.';
COMMENT ON COLUMN gmdb.deep_tuning.observed_s IS 'The observed peak of H/V, s.';
COMMENT ON COLUMN gmdb.deep_tuning.before IS 'The base model''s peak in s, or its relative misfit of phase velocity.';
COMMENT ON COLUMN gmdb.deep_tuning.after IS 'The same, tuned to this point alone.';
COMMENT ON COLUMN gmdb.deep_tuning.outcome IS 'What came of it.';
COMMENT ON COLUMN gmdb.deep_tuning.vs IS 'Of each layer, m/s.';
COMMENT ON COLUMN gmdb.deep_tuning.top_before_m IS 'm.';
COMMENT ON COLUMN gmdb.deep_tuning.top_after_m IS 'm.';

CREATE TABLE gmdb.long_period_event (
    relation TEXT NOT NULL,
    event TEXT NOT NULL,
    magnitude REAL,
    source_type TEXT,
    record_count INTEGER NOT NULL,
    reason TEXT,
    PRIMARY KEY (relation, event)
);
COMMENT ON TABLE gmdb.long_period_event IS 'The events that each fit looked at.';
COMMENT ON COLUMN gmdb.long_period_event.relation IS 'The relation''s name.';
COMMENT ON COLUMN gmdb.long_period_event.event IS 'The event.';
COMMENT ON COLUMN gmdb.long_period_event.magnitude IS 'Mw, or else JMA''s.';
COMMENT ON COLUMN gmdb.long_period_event.source_type IS 'crustal or subduction.';
COMMENT ON COLUMN gmdb.long_period_event.record_count IS 'Its usable surface records at stations with a Tdg.';
COMMENT ON COLUMN gmdb.long_period_event.reason IS 'Why it was left out.';

CREATE TABLE gmdb.long_period_residual (
    relation TEXT NOT NULL,
    event TEXT NOT NULL,
    station_code TEXT NOT NULL,
    period_s REAL NOT NULL,
    distance_km REAL,
    tdg_s REAL,
    sv REAL,
    site_term REAL,
    residual REAL,
    event_residual REAL,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (relation, event, station_code, period_s)
);
COMMENT ON TABLE gmdb.long_period_residual IS 'Each record at each period of a fit. The terms are in log10.';
COMMENT ON COLUMN gmdb.long_period_residual.relation IS 'The relation''s name.';
COMMENT ON COLUMN gmdb.long_period_residual.event IS 'The event.';
COMMENT ON COLUMN gmdb.long_period_residual.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.long_period_residual.period_s IS 's.';
COMMENT ON COLUMN gmdb.long_period_residual.distance_km IS 'km.';
COMMENT ON COLUMN gmdb.long_period_residual.tdg_s IS 's.';
COMMENT ON COLUMN gmdb.long_period_residual.sv IS 'Geometric mean of the horizontals, cm/s.';
COMMENT ON COLUMN gmdb.long_period_residual.site_term IS 'd.';
COMMENT ON COLUMN gmdb.long_period_residual.residual IS 'What the event''s own level, the decay and d leave.';
COMMENT ON COLUMN gmdb.long_period_residual.event_residual IS 'What a M + e leaves of that level.';
COMMENT ON COLUMN gmdb.long_period_residual.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.long_period_validation (
    relation TEXT NOT NULL,
    period_s REAL NOT NULL,
    record_count INTEGER NOT NULL,
    b REAL,
    c REAL,
    without_site_term REAL,
    with_site_term REAL,
    PRIMARY KEY (relation, period_s)
);
COMMENT ON TABLE gmdb.long_period_validation IS 'The scatter within events, at stations left out of the fit.';
COMMENT ON COLUMN gmdb.long_period_validation.relation IS 'The relation''s name.';
COMMENT ON COLUMN gmdb.long_period_validation.period_s IS 's.';
COMMENT ON COLUMN gmdb.long_period_validation.record_count IS 'The number of records.';
COMMENT ON COLUMN gmdb.long_period_validation.b IS 'Per km.';
COMMENT ON COLUMN gmdb.long_period_validation.c IS 'Geometric spreading.';
COMMENT ON COLUMN gmdb.long_period_validation.without_site_term IS 'RMS, log10.';
COMMENT ON COLUMN gmdb.long_period_validation.with_site_term IS 'RMS, log10.';

CREATE TABLE gmdb.source_parameter (
    scenario TEXT NOT NULL,
    region TEXT NOT NULL,
    area_km2 DOUBLE PRECISION,
    moment_nm DOUBLE PRECISION,
    slip_m DOUBLE PRECISION,
    stress_mpa DOUBLE PRECISION,
    short_period_level DOUBLE PRECISION,
    number INTEGER NOT NULL,
    PRIMARY KEY (scenario, region)
);
COMMENT ON TABLE gmdb.source_parameter IS 'The recipe''s parameters of each source.';
COMMENT ON COLUMN gmdb.source_parameter.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.source_parameter.region IS 'fault, asperities, asperity-1 ..., or background.';
COMMENT ON COLUMN gmdb.source_parameter.area_km2 IS 'km2.';
COMMENT ON COLUMN gmdb.source_parameter.moment_nm IS 'Seismic moment, N m.';
COMMENT ON COLUMN gmdb.source_parameter.slip_m IS 'Mean slip, m.';
COMMENT ON COLUMN gmdb.source_parameter.stress_mpa IS 'Stress drop; for the background and each asperity, the effective stress. MPa.';
COMMENT ON COLUMN gmdb.source_parameter.short_period_level IS 'N m/s2.';
COMMENT ON COLUMN gmdb.source_parameter.number IS 'The order in which to list them.';

CREATE TABLE gmdb.source_plane (
    scenario TEXT NOT NULL,
    plane INTEGER NOT NULL,
    lon DOUBLE PRECISION,
    lat DOUBLE PRECISION,
    top_km DOUBLE PRECISION,
    length_km DOUBLE PRECISION,
    width_km DOUBLE PRECISION,
    strike DOUBLE PRECISION,
    dip DOUBLE PRECISION,
    start_along_km DOUBLE PRECISION,
    start_down_km DOUBLE PRECISION,
    vs_km_s DOUBLE PRECISION,
    density DOUBLE PRECISION,
    rupture_speed_km_s DOUBLE PRECISION,
    assumptions TEXT,
    hypocentre geometry(POINTZ,6668),
    PRIMARY KEY (scenario, plane)
);
COMMENT ON TABLE gmdb.source_plane IS 'The rectangles that each source was divided on, and what they share.';
COMMENT ON COLUMN gmdb.source_plane.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.source_plane.plane IS 'From 1.';
COMMENT ON COLUMN gmdb.source_plane.lon IS 'Of the top corner that the strike runs from, degrees.';
COMMENT ON COLUMN gmdb.source_plane.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.source_plane.top_km IS 'km.';
COMMENT ON COLUMN gmdb.source_plane.length_km IS 'km.';
COMMENT ON COLUMN gmdb.source_plane.width_km IS 'km.';
COMMENT ON COLUMN gmdb.source_plane.strike IS 'Degrees.';
COMMENT ON COLUMN gmdb.source_plane.dip IS 'Degrees.';
COMMENT ON COLUMN gmdb.source_plane.start_along_km IS 'Where on this plane the rupture starts, if it does, km.';
COMMENT ON COLUMN gmdb.source_plane.start_down_km IS 'km.';
COMMENT ON COLUMN gmdb.source_plane.vs_km_s IS 'S-wave velocity at the source, km/s.';
COMMENT ON COLUMN gmdb.source_plane.density IS 'g/cm3.';
COMMENT ON COLUMN gmdb.source_plane.rupture_speed_km_s IS 'km/s.';
COMMENT ON COLUMN gmdb.source_plane.assumptions IS 'What the scenario left open.';
COMMENT ON COLUMN gmdb.source_plane.hypocentre IS 'z is the depth in km.';

CREATE TABLE gmdb.subfault (
    scenario TEXT NOT NULL,
    number INTEGER NOT NULL,
    plane INTEGER NOT NULL,
    region TEXT NOT NULL,
    along_km DOUBLE PRECISION,
    down_km DOUBLE PRECISION,
    length_km DOUBLE PRECISION,
    width_km DOUBLE PRECISION,
    lon DOUBLE PRECISION,
    lat DOUBLE PRECISION,
    depth_km DOUBLE PRECISION,
    rake DOUBLE PRECISION,
    moment_nm DOUBLE PRECISION,
    slip_m DOUBLE PRECISION,
    stress_mpa DOUBLE PRECISION,
    rupture_time_s DOUBLE PRECISION,
    rise_time_s DOUBLE PRECISION,
    geom geometry(MULTIPOLYGONZ,6668) NOT NULL,
    PRIMARY KEY (scenario, number)
);
COMMENT ON TABLE gmdb.subfault IS 'The point sources that make up each source. Their moments add up to its own.';
COMMENT ON COLUMN gmdb.subfault.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.subfault.number IS 'From 1.';
COMMENT ON COLUMN gmdb.subfault.plane IS 'source_plane.plane.';
COMMENT ON COLUMN gmdb.subfault.region IS 'source_parameter.region.';
COMMENT ON COLUMN gmdb.subfault.along_km IS 'Of its centre, along the strike, km.';
COMMENT ON COLUMN gmdb.subfault.down_km IS 'Down the dip, km.';
COMMENT ON COLUMN gmdb.subfault.length_km IS 'km.';
COMMENT ON COLUMN gmdb.subfault.width_km IS 'km.';
COMMENT ON COLUMN gmdb.subfault.lon IS 'Degrees.';
COMMENT ON COLUMN gmdb.subfault.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.subfault.depth_km IS 'km.';
COMMENT ON COLUMN gmdb.subfault.rake IS 'Degrees.';
COMMENT ON COLUMN gmdb.subfault.moment_nm IS 'N m.';
COMMENT ON COLUMN gmdb.subfault.slip_m IS 'm.';
COMMENT ON COLUMN gmdb.subfault.stress_mpa IS 'MPa.';
COMMENT ON COLUMN gmdb.subfault.rupture_time_s IS 'When it starts to slip, s.';
COMMENT ON COLUMN gmdb.subfault.rise_time_s IS 's.';
COMMENT ON COLUMN gmdb.subfault.geom IS 'Its outline; z is the depth in km.';

CREATE TABLE gmdb.soil_curve_formula (
    curve TEXT NOT NULL,
    form TEXT NOT NULL CHECK (form IN ('hardin-drnevich', 'darendeli')),
    reference_strain DOUBLE PRECISION CHECK (reference_strain > 0 AND reference_strain < 0.1),
    max_damping DOUBLE PRECISION CHECK (max_damping BETWEEN 0 AND 0.5),
    plasticity_index DOUBLE PRECISION CHECK (plasticity_index BETWEEN 0 AND 300),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (curve),
    CONSTRAINT soil_curve_formula_is_whole CHECK (CASE form WHEN 'darendeli' THEN plasticity_index ELSE reference_strain + max_damping END IS NOT NULL)
);
COMMENT ON TABLE gmdb.soil_curve_formula IS 'Curves as formulas. Points of the same name win.';
COMMENT ON COLUMN gmdb.soil_curve_formula.curve IS 'The curve''s name.';
COMMENT ON COLUMN gmdb.soil_curve_formula.form IS 'hardin-drnevich or darendeli.';
COMMENT ON COLUMN gmdb.soil_curve_formula.reference_strain IS 'For the first, as a fraction.';
COMMENT ON COLUMN gmdb.soil_curve_formula.max_damping IS 'For the first, as a fraction.';
COMMENT ON COLUMN gmdb.soil_curve_formula.plasticity_index IS 'For the second.';
COMMENT ON COLUMN gmdb.soil_curve_formula.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.soil_curve_formula.citation IS 'The source of the values.';

CREATE TABLE gmdb.soil_response (
    response TEXT NOT NULL,
    motion TEXT NOT NULL,
    input_pga REAL,
    pga REAL,
    pgv REAL,
    max_strain REAL,
    iterations INTEGER NOT NULL,
    converged BOOLEAN NOT NULL,
    dt_s DOUBLE PRECISION NOT NULL,
    input REAL[] NOT NULL,
    surface REAL[] NOT NULL,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (response)
);
COMMENT ON TABLE gmdb.soil_response IS 'Equivalent-linear responses of one column to one motion.';
COMMENT ON COLUMN gmdb.soil_response.response IS 'The name of the response.';
COMMENT ON COLUMN gmdb.soil_response.motion IS 'Where the motion came from.';
COMMENT ON COLUMN gmdb.soil_response.input_pga IS 'At the outcrop of the half-space, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response.pga IS 'At the surface, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response.pgv IS 'At the surface, cm/s.';
COMMENT ON COLUMN gmdb.soil_response.max_strain IS 'As a fraction.';
COMMENT ON COLUMN gmdb.soil_response.iterations IS 'How many it took.';
COMMENT ON COLUMN gmdb.soil_response.converged IS 'False if G or damping still changed by more than the tolerance.';
COMMENT ON COLUMN gmdb.soil_response.dt_s IS 'Between samples, s.';
COMMENT ON COLUMN gmdb.soil_response.input IS 'Acceleration at the outcrop, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response.surface IS 'At the surface, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response.synthetic IS 'True for a made-up motion.';

CREATE TABLE gmdb.soil_response_layer (
    response TEXT NOT NULL,
    top_m DOUBLE PRECISION NOT NULL,
    bottom_m REAL,
    vs REAL,
    pga REAL,
    max_strain REAL,
    max_stress_kpa REAL,
    g_ratio REAL,
    damping REAL,
    curve TEXT,
    PRIMARY KEY (response, top_m)
);
COMMENT ON TABLE gmdb.soil_response_layer IS 'The peaks in each sublayer.';
COMMENT ON COLUMN gmdb.soil_response_layer.response IS 'The name of the response.';
COMMENT ON COLUMN gmdb.soil_response_layer.top_m IS 'Depth of its top, m.';
COMMENT ON COLUMN gmdb.soil_response_layer.bottom_m IS 'm; NULL for the half-space.';
COMMENT ON COLUMN gmdb.soil_response_layer.vs IS 'Before shaking, m/s.';
COMMENT ON COLUMN gmdb.soil_response_layer.pga IS 'Within the column, at its top, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response_layer.max_strain IS 'At its middle, as a fraction.';
COMMENT ON COLUMN gmdb.soil_response_layer.max_stress_kpa IS 'There, kPa.';
COMMENT ON COLUMN gmdb.soil_response_layer.g_ratio IS 'G / G0.';
COMMENT ON COLUMN gmdb.soil_response_layer.damping IS 'As a fraction.';
COMMENT ON COLUMN gmdb.soil_response_layer.curve IS 'NULL for a linear layer.';

CREATE TABLE gmdb.soil_response_spectrum (
    response TEXT NOT NULL,
    period_s DOUBLE PRECISION NOT NULL,
    input_sa REAL,
    sa REAL,
    input_sv REAL,
    sv REAL,
    PRIMARY KEY (response, period_s)
);
COMMENT ON TABLE gmdb.soil_response_spectrum IS 'Response spectra at 5 % damping.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.response IS 'The name of the response.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.period_s IS 's.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.input_sa IS 'cm/s2.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.sa IS 'At the surface, cm/s2.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.input_sv IS 'cm/s.';
COMMENT ON COLUMN gmdb.soil_response_spectrum.sv IS 'At the surface, cm/s.';

CREATE TABLE gmdb.scenario_site (
    scenario TEXT NOT NULL,
    site TEXT NOT NULL,
    distance_km REAL,
    pga_bedrock REAL,
    pgv_bedrock REAL,
    pga REAL,
    pgv REAL,
    intensity REAL,
    max_strain REAL,
    assumptions TEXT,
    geom geometry(POINT,6668) NOT NULL,
    PRIMARY KEY (scenario, site)
);
COMMENT ON TABLE gmdb.scenario_site IS 'The motion at each scenario''s named sites, as the mean over its seeds.';
COMMENT ON COLUMN gmdb.scenario_site.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.scenario_site.site IS 'The site''s name.';
COMMENT ON COLUMN gmdb.scenario_site.distance_km IS 'To the rupture, km.';
COMMENT ON COLUMN gmdb.scenario_site.pga_bedrock IS 'cm/s2.';
COMMENT ON COLUMN gmdb.scenario_site.pgv_bedrock IS 'cm/s.';
COMMENT ON COLUMN gmdb.scenario_site.pga IS 'At the surface, cm/s2.';
COMMENT ON COLUMN gmdb.scenario_site.pgv IS 'cm/s.';
COMMENT ON COLUMN gmdb.scenario_site.intensity IS 'JMA intensity.';
COMMENT ON COLUMN gmdb.scenario_site.max_strain IS 'As a fraction.';
COMMENT ON COLUMN gmdb.scenario_site.assumptions IS 'As in scenario_motion.';
COMMENT ON COLUMN gmdb.scenario_site.geom IS 'Its position.';

CREATE TABLE gmdb.site_waveform (
    scenario TEXT NOT NULL,
    site TEXT NOT NULL,
    seed INTEGER NOT NULL,
    level TEXT NOT NULL,
    component TEXT NOT NULL,
    start_s DOUBLE PRECISION NOT NULL,
    dt_s DOUBLE PRECISION NOT NULL,
    acceleration REAL[] NOT NULL,
    PRIMARY KEY (scenario, site, seed, level, component)
);
COMMENT ON TABLE gmdb.site_waveform IS 'The rows of scenario_waveform.';
COMMENT ON COLUMN gmdb.site_waveform.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.site_waveform.site IS 'The site''s name.';
COMMENT ON COLUMN gmdb.site_waveform.seed IS 'The seed of the realisation.';
COMMENT ON COLUMN gmdb.site_waveform.level IS 'bedrock or surface; for the hybrid method also its bands, long and short.';
COMMENT ON COLUMN gmdb.site_waveform.component IS 'NS, EW or UD.';
COMMENT ON COLUMN gmdb.site_waveform.start_s IS 'Of the first sample, from the start of rupture, s.';
COMMENT ON COLUMN gmdb.site_waveform.dt_s IS 's.';
COMMENT ON COLUMN gmdb.site_waveform.acceleration IS 'cm/s2.';

CREATE TABLE gmdb.wave_snapshot (
    scenario TEXT NOT NULL,
    time_s DOUBLE PRECISION NOT NULL,
    west DOUBLE PRECISION NOT NULL,
    south DOUBLE PRECISION NOT NULL,
    east DOUBLE PRECISION NOT NULL,
    north DOUBLE PRECISION NOT NULL,
    speed REAL[][] NOT NULL,
    PRIMARY KEY (scenario, time_s)
);
COMMENT ON TABLE gmdb.wave_snapshot IS 'The long-period wave field of each hybrid scenario on the bedrock, at a few times.';
COMMENT ON COLUMN gmdb.wave_snapshot.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.wave_snapshot.time_s IS 'From the start of rupture, s.';
COMMENT ON COLUMN gmdb.wave_snapshot.west IS 'Of the westernmost points, degrees.';
COMMENT ON COLUMN gmdb.wave_snapshot.south IS 'Of the southernmost points, degrees.';
COMMENT ON COLUMN gmdb.wave_snapshot.east IS 'Of the easternmost points, degrees.';
COMMENT ON COLUMN gmdb.wave_snapshot.north IS 'Of the northernmost points, degrees.';
COMMENT ON COLUMN gmdb.wave_snapshot.speed IS 'Horizontal, cm/s: rows from the south, evenly spaced.';

CREATE TABLE gmdb.product (
    id SERIAL NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    definition JSONB NOT NULL,
    method_version INTEGER NOT NULL,
    computed_definition JSONB,
    run_id INTEGER,
    error TEXT,
    frozen_at TIMESTAMP WITH TIME ZONE,
    frozen_from TEXT,
    PRIMARY KEY (id),
    UNIQUE (kind, name),
    CONSTRAINT product_keeps_its_name CHECK (definition ->> 'name' IS NOT DISTINCT FROM name)
);
COMMENT ON TABLE gmdb.product IS 'Everything that gmdb derives, with the definition that it is derived by.';
COMMENT ON COLUMN gmdb.product.id IS 'Row number.';
COMMENT ON COLUMN gmdb.product.kind IS 'site, scenario, ...';
COMMENT ON COLUMN gmdb.product.name IS 'Its name among its kind.';
COMMENT ON COLUMN gmdb.product.definition IS 'The settings that it should be computed with.';
COMMENT ON COLUMN gmdb.product.method_version IS 'The version of the method that it should be computed with.';
COMMENT ON COLUMN gmdb.product.computed_definition IS 'The settings of the stored rows; NULL before any run.';
COMMENT ON COLUMN gmdb.product.run_id IS 'The last run that finished; run.id.';
COMMENT ON COLUMN gmdb.product.error IS 'Why the last run failed; NULL if it did not.';
COMMENT ON COLUMN gmdb.product.frozen_at IS 'Set for a copy that is never recomputed.';
COMMENT ON COLUMN gmdb.product.frozen_from IS 'The product that it is a copy of.';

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
    coefficients JSONB,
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
COMMENT ON TABLE gmdb.run IS 'Every computation, finished or not.';
COMMENT ON COLUMN gmdb.run.id IS 'Row number.';
COMMENT ON COLUMN gmdb.run.kind IS 'The kind of product.';
COMMENT ON COLUMN gmdb.run.name IS 'Its name.';
COMMENT ON COLUMN gmdb.run.definition IS 'Its settings, with the seed of any random draw.';
COMMENT ON COLUMN gmdb.run.inputs IS 'The datasets read, and the latest run of each product read.';
COMMENT ON COLUMN gmdb.run.coefficients IS 'The coefficients and source parameters that it used.';
COMMENT ON COLUMN gmdb.run.reason IS 'Why it ran.';
COMMENT ON COLUMN gmdb.run.code_version IS 'The version of gmdb.';
COMMENT ON COLUMN gmdb.run.method_version IS 'The version of the method.';
COMMENT ON COLUMN gmdb.run.started_at IS 'When it started.';
COMMENT ON COLUMN gmdb.run.finished_at IS 'NULL if it is running or was killed.';
COMMENT ON COLUMN gmdb.run.tile_count IS 'The number of tiles computed.';
COMMENT ON COLUMN gmdb.run.row_count IS 'The number of rows computed.';
COMMENT ON COLUMN gmdb.run.error IS 'Why it failed.';

CREATE TABLE gmdb.hole_state (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    duplicate_of INTEGER,
    state TEXT NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_state IS 'Whether each hole counts.';
COMMENT ON COLUMN gmdb.hole_state.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_state.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_state.duplicate_of IS 'The copy that stands for it.';
COMMENT ON COLUMN gmdb.hole_state.state IS 'used, duplicate, excluded or doubtful.';
COMMENT ON COLUMN gmdb.hole_state.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hole_flag (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    flag TEXT NOT NULL,
    detail TEXT NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_flag IS 'The rows of borehole_flag.';
COMMENT ON COLUMN gmdb.hole_flag.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_flag.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_flag.flag IS 'The kind of doubt.';
COMMENT ON COLUMN gmdb.hole_flag.detail IS 'The values behind it.';
COMMENT ON COLUMN gmdb.hole_flag.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hole_vs30 (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    vs30 REAL,
    lon DOUBLE PRECISION,
    lat DOUBLE PRECISION,
    vs30_sigma REAL,
    depth_m REAL,
    soft_m REAL,
    from_log BOOLEAN NOT NULL,
    synthetic BOOLEAN NOT NULL,
    method TEXT,
    reason TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_vs30 IS 'The rows of borehole_vs30.';
COMMENT ON COLUMN gmdb.hole_vs30.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_vs30.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_vs30.vs30 IS 'm/s.';
COMMENT ON COLUMN gmdb.hole_vs30.lon IS 'Longitude, degrees.';
COMMENT ON COLUMN gmdb.hole_vs30.lat IS 'Latitude, degrees.';
COMMENT ON COLUMN gmdb.hole_vs30.vs30_sigma IS 'log10.';
COMMENT ON COLUMN gmdb.hole_vs30.depth_m IS 'How deep the velocities are known, m.';
COMMENT ON COLUMN gmdb.hole_vs30.soft_m IS 'The total thickness of soft ground, m.';
COMMENT ON COLUMN gmdb.hole_vs30.from_log IS 'True if from an S-log, false if from N values.';
COMMENT ON COLUMN gmdb.hole_vs30.synthetic IS 'True for made-up data.';
COMMENT ON COLUMN gmdb.hole_vs30.method IS 'How the value was got.';
COMMENT ON COLUMN gmdb.hole_vs30.reason IS 'Why there is none.';
COMMENT ON COLUMN gmdb.hole_vs30.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hole_estimate (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    vs30 REAL NOT NULL,
    vs30_sigma REAL NOT NULL,
    depth_m REAL NOT NULL,
    source TEXT NOT NULL,
    extension TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_estimate IS 'The rows of borehole_vs30_estimate.';
COMMENT ON COLUMN gmdb.hole_estimate.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_estimate.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_estimate.vs30 IS 'm/s.';
COMMENT ON COLUMN gmdb.hole_estimate.vs30_sigma IS 'log10.';
COMMENT ON COLUMN gmdb.hole_estimate.depth_m IS 'How deep the velocities are known, m.';
COMMENT ON COLUMN gmdb.hole_estimate.source IS 'ps-log, or the name of an N-value relation.';
COMMENT ON COLUMN gmdb.hole_estimate.extension IS 'How a short log was extended to 30 m.';
COMMENT ON COLUMN gmdb.hole_estimate.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.site_check (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    observed REAL NOT NULL,
    prior REAL NOT NULL,
    predicted REAL NOT NULL,
    predicted_sigma REAL NOT NULL,
    depth_m REAL NOT NULL,
    from_log BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.site_check IS 'The rows of site_validation.';
COMMENT ON COLUMN gmdb.site_check.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.site_check.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.site_check.observed IS 'The hole''s Vs30, m/s.';
COMMENT ON COLUMN gmdb.site_check.prior IS 'The landform model''s Vs30 there, m/s.';
COMMENT ON COLUMN gmdb.site_check.predicted IS 'The kriged Vs30 without any hole of its 250 m cell, m/s.';
COMMENT ON COLUMN gmdb.site_check.predicted_sigma IS 'Its standard deviation, log10.';
COMMENT ON COLUMN gmdb.site_check.depth_m IS 'How deep the hole''s velocities are known, m.';
COMMENT ON COLUMN gmdb.site_check.from_log IS 'True if from an S-log.';
COMMENT ON COLUMN gmdb.site_check.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hole_column (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    bedrock_depth_m REAL NOT NULL,
    lon DOUBLE PRECISION NOT NULL,
    lat DOUBLE PRECISION NOT NULL,
    vs30 REAL NOT NULL,
    period_s REAL NOT NULL,
    landform SMALLINT,
    from_log BOOLEAN NOT NULL,
    synthetic BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_column IS 'The holes that reach the engineering bedrock.';
COMMENT ON COLUMN gmdb.hole_column.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_column.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_column.bedrock_depth_m IS 'm.';
COMMENT ON COLUMN gmdb.hole_column.lon IS 'Longitude, degrees.';
COMMENT ON COLUMN gmdb.hole_column.lat IS 'Latitude, degrees.';
COMMENT ON COLUMN gmdb.hole_column.vs30 IS 'Of the column, m/s.';
COMMENT ON COLUMN gmdb.hole_column.period_s IS 'Natural period, s.';
COMMENT ON COLUMN gmdb.hole_column.landform IS 'landform.code at the hole.';
COMMENT ON COLUMN gmdb.hole_column.from_log IS 'True if from an S-log.';
COMMENT ON COLUMN gmdb.hole_column.synthetic IS 'True for made-up data.';
COMMENT ON COLUMN gmdb.hole_column.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.hole_column_layer (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER NOT NULL,
    top_m REAL NOT NULL,
    bottom_m REAL,
    vs REAL NOT NULL,
    vp REAL NOT NULL,
    density REAL,
    soil_type TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.hole_column_layer IS 'The layers of those holes.';
COMMENT ON COLUMN gmdb.hole_column_layer.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.hole_column_layer.borehole_id IS 'borehole.id.';
COMMENT ON COLUMN gmdb.hole_column_layer.top_m IS 'm.';
COMMENT ON COLUMN gmdb.hole_column_layer.bottom_m IS 'm; NULL for the bedrock.';
COMMENT ON COLUMN gmdb.hole_column_layer.vs IS 'm/s.';
COMMENT ON COLUMN gmdb.hole_column_layer.vp IS 'm/s.';
COMMENT ON COLUMN gmdb.hole_column_layer.density IS 'g/cm3, where it was logged.';
COMMENT ON COLUMN gmdb.hole_column_layer.soil_type IS 'See soil_word.';
COMMENT ON COLUMN gmdb.hole_column_layer.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.column_cell (
    mesh_code BIGINT NOT NULL,
    borehole_id INTEGER,
    distance_km REAL,
    bedrock_depth_m REAL,
    vs30 REAL,
    period_s REAL,
    landform SMALLINT,
    flags SMALLINT NOT NULL,
    own_hole BOOLEAN NOT NULL,
    reason TEXT,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.column_cell IS 'The rows of soil_column.';
COMMENT ON COLUMN gmdb.column_cell.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.column_cell.borehole_id IS 'The hole whose column the cell takes.';
COMMENT ON COLUMN gmdb.column_cell.distance_km IS 'From the cell''s centre to that hole, km.';
COMMENT ON COLUMN gmdb.column_cell.bedrock_depth_m IS 'm.';
COMMENT ON COLUMN gmdb.column_cell.vs30 IS 'm/s.';
COMMENT ON COLUMN gmdb.column_cell.period_s IS 's.';
COMMENT ON COLUMN gmdb.column_cell.landform IS 'landform.code.';
COMMENT ON COLUMN gmdb.column_cell.flags IS 'Assumptions as bits; see assumptions().';
COMMENT ON COLUMN gmdb.column_cell.own_hole IS 'True if the hole lies in the cell.';
COMMENT ON COLUMN gmdb.column_cell.reason IS 'Why there is no column.';
COMMENT ON COLUMN gmdb.column_cell.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.record_value (
    mesh_code BIGINT NOT NULL,
    record_id INTEGER NOT NULL,
    pga REAL,
    pgv REAL,
    intensity REAL,
    long_period_sva REAL,
    usable_low_hz REAL,
    usable_high_hz REAL,
    long_period_class SMALLINT,
    usable BOOLEAN NOT NULL,
    synthetic BOOLEAN NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.record_value IS 'The rows of record_measure.';
COMMENT ON COLUMN gmdb.record_value.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.record_value.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.record_value.pga IS 'cm/s2.';
COMMENT ON COLUMN gmdb.record_value.pgv IS 'cm/s.';
COMMENT ON COLUMN gmdb.record_value.intensity IS 'JMA instrumental intensity.';
COMMENT ON COLUMN gmdb.record_value.long_period_sva IS 'The absolute velocity response of the class, cm/s.';
COMMENT ON COLUMN gmdb.record_value.usable_low_hz IS 'Start of the usable band, Hz.';
COMMENT ON COLUMN gmdb.record_value.usable_high_hz IS 'Its end, Hz.';
COMMENT ON COLUMN gmdb.record_value.long_period_class IS '0 to 4.';
COMMENT ON COLUMN gmdb.record_value.usable IS 'False if its peaks may be too low.';
COMMENT ON COLUMN gmdb.record_value.synthetic IS 'True if it rests on made-up data.';
COMMENT ON COLUMN gmdb.record_value.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.record_doubt (
    mesh_code BIGINT NOT NULL,
    record_id INTEGER NOT NULL,
    flag TEXT NOT NULL,
    detail TEXT NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.record_doubt IS 'The rows of record_flag.';
COMMENT ON COLUMN gmdb.record_doubt.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.record_doubt.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.record_doubt.flag IS 'The kind of doubt.';
COMMENT ON COLUMN gmdb.record_doubt.detail IS 'The cause.';
COMMENT ON COLUMN gmdb.record_doubt.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.component_value (
    mesh_code BIGINT NOT NULL,
    record_id INTEGER NOT NULL,
    pga REAL,
    pgv REAL,
    component TEXT NOT NULL,
    frequency_hz REAL[] NOT NULL,
    amplitude REAL[] NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.component_value IS 'The rows of record_peak and record_fourier.';
COMMENT ON COLUMN gmdb.component_value.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.component_value.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.component_value.pga IS 'cm/s2.';
COMMENT ON COLUMN gmdb.component_value.pgv IS 'cm/s.';
COMMENT ON COLUMN gmdb.component_value.component IS 'NS, EW, UD, ...';
COMMENT ON COLUMN gmdb.component_value.frequency_hz IS 'Hz.';
COMMENT ON COLUMN gmdb.component_value.amplitude IS 'Smoothed Fourier amplitude, cm/s; NaN where unusable.';
COMMENT ON COLUMN gmdb.component_value.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.component_response (
    mesh_code BIGINT NOT NULL,
    record_id INTEGER NOT NULL,
    damping DOUBLE PRECISION NOT NULL,
    component TEXT NOT NULL,
    period_s REAL[] NOT NULL,
    sa REAL[] NOT NULL,
    sv REAL[] NOT NULL,
    sd REAL[] NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.component_response IS 'The rows of record_spectrum.';
COMMENT ON COLUMN gmdb.component_response.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.component_response.record_id IS 'record.id.';
COMMENT ON COLUMN gmdb.component_response.damping IS 'Fraction of critical damping.';
COMMENT ON COLUMN gmdb.component_response.component IS 'NS, EW, UD, ...';
COMMENT ON COLUMN gmdb.component_response.period_s IS 's.';
COMMENT ON COLUMN gmdb.component_response.sa IS 'Absolute acceleration, cm/s2; NaN where unusable.';
COMMENT ON COLUMN gmdb.component_response.sv IS 'Relative velocity, cm/s.';
COMMENT ON COLUMN gmdb.component_response.sd IS 'Relative displacement, cm.';
COMMENT ON COLUMN gmdb.component_response.product IS 'The name of the product that the row belongs to.';

CREATE TABLE gmdb.event_peak (
    event TEXT NOT NULL,
    station_code TEXT NOT NULL,
    lon DOUBLE PRECISION NOT NULL,
    lat DOUBLE PRECISION NOT NULL,
    pga REAL,
    pgv REAL,
    intensity REAL,
    pgv_ns REAL,
    pgv_ew REAL,
    record_id INTEGER,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (event, station_code)
);
COMMENT ON TABLE gmdb.event_peak IS 'The rows of event_motion.';
COMMENT ON COLUMN gmdb.event_peak.event IS 'The event''s name.';
COMMENT ON COLUMN gmdb.event_peak.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.event_peak.lon IS 'Degrees.';
COMMENT ON COLUMN gmdb.event_peak.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.event_peak.pga IS 'cm/s2.';
COMMENT ON COLUMN gmdb.event_peak.pgv IS 'cm/s.';
COMMENT ON COLUMN gmdb.event_peak.intensity IS 'JMA intensity.';
COMMENT ON COLUMN gmdb.event_peak.pgv_ns IS 'cm/s.';
COMMENT ON COLUMN gmdb.event_peak.pgv_ew IS 'cm/s.';
COMMENT ON COLUMN gmdb.event_peak.record_id IS 'The record, if the values were measured here.';
COMMENT ON COLUMN gmdb.event_peak.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.residual_value (
    scenario TEXT NOT NULL,
    event TEXT NOT NULL,
    station_code TEXT NOT NULL,
    measure TEXT NOT NULL,
    lon DOUBLE PRECISION NOT NULL,
    lat DOUBLE PRECISION NOT NULL,
    mesh_code BIGINT NOT NULL,
    distance_km REAL NOT NULL,
    observed REAL NOT NULL,
    predicted REAL NOT NULL,
    predicted_bedrock REAL,
    left_out BOOLEAN NOT NULL,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (scenario, event, station_code, measure)
);
COMMENT ON TABLE gmdb.residual_value IS 'The rows of scenario_residual.';
COMMENT ON COLUMN gmdb.residual_value.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.residual_value.event IS 'The event''s name.';
COMMENT ON COLUMN gmdb.residual_value.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.residual_value.measure IS 'pgv, pga or intensity.';
COMMENT ON COLUMN gmdb.residual_value.lon IS 'Degrees.';
COMMENT ON COLUMN gmdb.residual_value.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.residual_value.mesh_code IS 'The cell that the prediction is taken from.';
COMMENT ON COLUMN gmdb.residual_value.distance_km IS 'From the station to the rupture, km.';
COMMENT ON COLUMN gmdb.residual_value.observed IS 'cm/s, cm/s2 or JMA intensity.';
COMMENT ON COLUMN gmdb.residual_value.predicted IS 'The same.';
COMMENT ON COLUMN gmdb.residual_value.predicted_bedrock IS 'The same on bedrock.';
COMMENT ON COLUMN gmdb.residual_value.left_out IS 'True if conditioned on this event, without this station.';
COMMENT ON COLUMN gmdb.residual_value.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.scenario_conditioning (
    scenario TEXT NOT NULL,
    measure TEXT NOT NULL,
    event TEXT NOT NULL,
    stations INTEGER NOT NULL,
    event_term REAL NOT NULL,
    range_km REAL NOT NULL,
    regional_sigma REAL NOT NULL,
    local_sigma REAL NOT NULL,
    prior_rms REAL NOT NULL,
    left_out_rms REAL NOT NULL,
    within_sigma REAL NOT NULL,
    PRIMARY KEY (scenario, measure)
);
COMMENT ON TABLE gmdb.scenario_conditioning IS 'How each conditioned scenario fits its event. All but the range are in log10.';
COMMENT ON COLUMN gmdb.scenario_conditioning.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.scenario_conditioning.measure IS 'pgv or pga.';
COMMENT ON COLUMN gmdb.scenario_conditioning.event IS 'The event''s name.';
COMMENT ON COLUMN gmdb.scenario_conditioning.stations IS 'The number of observations used.';
COMMENT ON COLUMN gmdb.scenario_conditioning.event_term IS 'The shift that all cells share.';
COMMENT ON COLUMN gmdb.scenario_conditioning.range_km IS 'Of the exponential correlation of the regional part, km.';
COMMENT ON COLUMN gmdb.scenario_conditioning.regional_sigma IS 'Standard deviation of that part.';
COMMENT ON COLUMN gmdb.scenario_conditioning.local_sigma IS 'Standard deviation of what even neighbours do not share.';
COMMENT ON COLUMN gmdb.scenario_conditioning.prior_rms IS 'Misfit before conditioning.';
COMMENT ON COLUMN gmdb.scenario_conditioning.left_out_rms IS 'Misfit after it, each station predicted from the others.';
COMMENT ON COLUMN gmdb.scenario_conditioning.within_sigma IS 'The share of those predictions within their own sigma.';

CREATE TABLE gmdb.conditioning_value (
    scenario TEXT NOT NULL,
    measure TEXT NOT NULL,
    station_code TEXT NOT NULL,
    observed REAL NOT NULL,
    prior REAL NOT NULL,
    left_out REAL NOT NULL,
    left_out_sigma REAL NOT NULL,
    PRIMARY KEY (scenario, measure, station_code)
);
COMMENT ON TABLE gmdb.conditioning_value IS 'Each observation behind a conditioned scenario.';
COMMENT ON COLUMN gmdb.conditioning_value.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN gmdb.conditioning_value.measure IS 'pgv or pga.';
COMMENT ON COLUMN gmdb.conditioning_value.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.conditioning_value.observed IS 'cm/s or cm/s2; for a station with only an intensity, from that.';
COMMENT ON COLUMN gmdb.conditioning_value.prior IS 'The scenario''s value before conditioning.';
COMMENT ON COLUMN gmdb.conditioning_value.left_out IS 'Its value when conditioned on the other stations.';
COMMENT ON COLUMN gmdb.conditioning_value.left_out_sigma IS 'The standard deviation of that, log10.';

CREATE TABLE gmdb.pair_value (
    station_code TEXT NOT NULL,
    reference_code TEXT NOT NULL,
    distance_km REAL NOT NULL,
    event_count INTEGER NOT NULL,
    amplification_ratio REAL NOT NULL,
    reference_vs30 REAL NOT NULL,
    vs30 REAL NOT NULL,
    vs30_sigma REAL NOT NULL,
    known_vs30 REAL,
    PRIMARY KEY (station_code)
);
COMMENT ON TABLE gmdb.pair_value IS 'The rows of station_pair and station_pair_check.';
COMMENT ON COLUMN gmdb.pair_value.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.pair_value.reference_code IS 'The nearest other station of known Vs30.';
COMMENT ON COLUMN gmdb.pair_value.distance_km IS 'Between the two, km.';
COMMENT ON COLUMN gmdb.pair_value.event_count IS 'The events that count.';
COMMENT ON COLUMN gmdb.pair_value.amplification_ratio IS 'The mean of their ratios.';
COMMENT ON COLUMN gmdb.pair_value.reference_vs30 IS 'm/s.';
COMMENT ON COLUMN gmdb.pair_value.vs30 IS 'By the pair method, m/s.';
COMMENT ON COLUMN gmdb.pair_value.vs30_sigma IS 'log10.';
COMMENT ON COLUMN gmdb.pair_value.known_vs30 IS 'The station''s own, if it is known too, m/s.';

CREATE TABLE gmdb.station_pair_event (
    station_code TEXT NOT NULL,
    event TEXT NOT NULL,
    reference_code TEXT NOT NULL,
    pgv REAL NOT NULL,
    reference_pgv REAL NOT NULL,
    hypocentral_km REAL,
    reference_hypocentral_km REAL,
    amplification_ratio REAL,
    reason TEXT,
    PRIMARY KEY (station_code, event)
);
COMMENT ON TABLE gmdb.station_pair_event IS 'Each event that both stations of a pair recorded.';
COMMENT ON COLUMN gmdb.station_pair_event.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.station_pair_event.event IS 'The event''s name.';
COMMENT ON COLUMN gmdb.station_pair_event.reference_code IS 'The other station.';
COMMENT ON COLUMN gmdb.station_pair_event.pgv IS 'At the station, cm/s.';
COMMENT ON COLUMN gmdb.station_pair_event.reference_pgv IS 'At the other, cm/s.';
COMMENT ON COLUMN gmdb.station_pair_event.hypocentral_km IS 'To the station, km.';
COMMENT ON COLUMN gmdb.station_pair_event.reference_hypocentral_km IS 'To the other, km.';
COMMENT ON COLUMN gmdb.station_pair_event.amplification_ratio IS 'PGV times distance, over the same at the other.';
COMMENT ON COLUMN gmdb.station_pair_event.reason IS 'Why the event does not count; NULL if it does.';

CREATE TABLE gmdb.station_estimate (
    station_code TEXT NOT NULL,
    lon DOUBLE PRECISION NOT NULL,
    lat DOUBLE PRECISION NOT NULL,
    vs30 REAL,
    vs30_sigma REAL,
    method TEXT,
    reason TEXT,
    synthetic BOOLEAN NOT NULL,
    PRIMARY KEY (station_code)
);
COMMENT ON TABLE gmdb.station_estimate IS 'The rows of station_vs30 and station_without_vs30.';
COMMENT ON COLUMN gmdb.station_estimate.station_code IS 'The station.';
COMMENT ON COLUMN gmdb.station_estimate.lon IS 'Degrees.';
COMMENT ON COLUMN gmdb.station_estimate.lat IS 'Degrees.';
COMMENT ON COLUMN gmdb.station_estimate.vs30 IS 'm/s.';
COMMENT ON COLUMN gmdb.station_estimate.vs30_sigma IS 'log10.';
COMMENT ON COLUMN gmdb.station_estimate.method IS 'pair, listed, or that of its log.';
COMMENT ON COLUMN gmdb.station_estimate.reason IS 'Why it has no Vs30.';
COMMENT ON COLUMN gmdb.station_estimate.synthetic IS 'True if it rests on made-up data.';

CREATE TABLE gmdb.pair_validation (
    test TEXT NOT NULL,
    subject TEXT NOT NULL,
    count INTEGER NOT NULL,
    mean REAL,
    scatter REAL,
    PRIMARY KEY (test, subject)
);
COMMENT ON TABLE gmdb.pair_validation IS 'The checks of the pair method; see the manual for each.';
COMMENT ON COLUMN gmdb.pair_validation.test IS 'slope, event-scatter, known-pairs, boreholes, site-class or pgv-scatter.';
COMMENT ON COLUMN gmdb.pair_validation.subject IS 'What the row is about: a method, a class, an event.';
COMMENT ON COLUMN gmdb.pair_validation.count IS 'The number of pairs, ratios or stations.';
COMMENT ON COLUMN gmdb.pair_validation.mean IS 'The slope, the mean Vs30 in m/s, or a bias in log10.';
COMMENT ON COLUMN gmdb.pair_validation.scatter IS 'The slope''s standard error, or a standard deviation in log10.';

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

CREATE TABLE gmdb.soil_word (
    word TEXT NOT NULL CHECK (word = gmdb.plain_name(word) AND word <> ''),
    soil_type TEXT NOT NULL CHECK (soil_type IN ('fill', 'peat', 'clay', 'silt', 'loam', 'sand', 'gravel', 'rock')),
    grain TEXT CHECK (grain IN ('fine', 'medium', 'coarse', 'sandy')),
    priority SMALLINT DEFAULT '2' NOT NULL,
    whole BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (word)
);
COMMENT ON TABLE gmdb.soil_word IS 'The words by which soil names get their type. An edit retypes the stored layers.';
COMMENT ON COLUMN gmdb.soil_word.word IS 'In lower case and ordinary width.';
COMMENT ON COLUMN gmdb.soil_word.soil_type IS 'The type that it gives.';
COMMENT ON COLUMN gmdb.soil_word.grain IS 'The grain that it gives.';
COMMENT ON COLUMN gmdb.soil_word.priority IS 'Among a name''s nouns the lowest number wins, then the last: 1 for fill, 3 for vague words.';
COMMENT ON COLUMN gmdb.soil_word.whole IS 'True for a symbol that must be the whole name.';

CREATE TABLE gmdb.soil_class (
    symbol TEXT NOT NULL,
    soil_types TEXT[] NOT NULL,
    n_min DOUBLE PRECISION NOT NULL,
    n_max DOUBLE PRECISION,
    diluvial_symbol TEXT,
    PRIMARY KEY (symbol)
);
COMMENT ON TABLE gmdb.soil_class IS 'Classes by soil type and N: Fujiwara et al. (2005), tables 3.5-7 and 3.5-8.';
COMMENT ON COLUMN gmdb.soil_class.symbol IS 'The class.';
COMMENT ON COLUMN gmdb.soil_class.soil_types IS 'The soil types that it takes.';
COMMENT ON COLUMN gmdb.soil_class.n_min IS 'The least mean N.';
COMMENT ON COLUMN gmdb.soil_class.n_max IS 'The mean N stays below this.';
COMMENT ON COLUMN gmdb.soil_class.diluvial_symbol IS 'The class of such a layer if it is known to be diluvial.';

CREATE TABLE gmdb.n_value_relation (
    name TEXT NOT NULL,
    soil_group TEXT NOT NULL CHECK (soil_group IN ('clay', 'sand', 'gravel', 'weathered-rock', 'rock')),
    grain TEXT DEFAULT 'all' NOT NULL CHECK (grain IN ('all', 'fine', 'medium', 'coarse', 'sandy')),
    a DOUBLE PRECISION NOT NULL CHECK (a BETWEEN 1 AND 5000),
    n_power DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (abs(n_power) <= 2),
    depth_power DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (abs(depth_power) <= 2),
    diluvial_factor DOUBLE PRECISION DEFAULT '1' NOT NULL CHECK (diluvial_factor BETWEEN 0.1 AND 10),
    sigma DOUBLE PRECISION NOT NULL CHECK (sigma > 0 AND sigma <= 2),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (name, soil_group, grain)
);
COMMENT ON TABLE gmdb.n_value_relation IS 'Vs = a N^n_power z^depth_power in m/s, with N clamped to 1-50 and z the depth in m.';
COMMENT ON COLUMN gmdb.n_value_relation.name IS 'The name that --n-relation takes.';
COMMENT ON COLUMN gmdb.n_value_relation.soil_group IS 'Rock is weathered where N is under 50.';
COMMENT ON COLUMN gmdb.n_value_relation.grain IS 'A grain of soil_word, or all.';
COMMENT ON COLUMN gmdb.n_value_relation.a IS 'm/s.';
COMMENT ON COLUMN gmdb.n_value_relation.n_power IS 'Exponent of N.';
COMMENT ON COLUMN gmdb.n_value_relation.depth_power IS 'Exponent of depth.';
COMMENT ON COLUMN gmdb.n_value_relation.diluvial_factor IS 'For diluvial layers.';
COMMENT ON COLUMN gmdb.n_value_relation.sigma IS 'Of a Vs30 made of this soil alone, log10.';
COMMENT ON COLUMN gmdb.n_value_relation.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.n_value_relation.citation IS 'The source of the values.';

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
    project TEXT,
    options JSONB,
    ingested_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    PRIMARY KEY (id),
    UNIQUE (kind, sha256),
    FOREIGN KEY(dataset) REFERENCES gmdb.dataset (name) ON DELETE CASCADE ON UPDATE CASCADE
);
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
COMMENT ON COLUMN gmdb.source_file.project IS 'The project file that names it, and removes it once it no longer does.';
COMMENT ON COLUMN gmdb.source_file.options IS 'The event, unit or inventory that it was ingested with.';
COMMENT ON COLUMN gmdb.source_file.ingested_at IS 'When it was ingested.';

CREATE TABLE gmdb.borehole (
    id SERIAL NOT NULL,
    name TEXT,
    source_file TEXT,
    collar_m DOUBLE PRECISION CHECK (abs(collar_m) < 1e10),
    geom geometry(POINT,6668) CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    length_m DOUBLE PRECISION CHECK (abs(length_m) < 1e10),
    inclination_deg DOUBLE PRECISION CHECK (abs(inclination_deg) < 1e10),
    drilled_on DATE,
    format TEXT,
    datum TEXT CHECK (datum IN ('tokyo', 'jgd2000', 'jgd2011')),
    stated_lon DOUBLE PRECISION,
    stated_lat DOUBLE PRECISION,
    stated_mesh_code BIGINT,
    station_code TEXT,
    follows_station BOOLEAN DEFAULT 'false' NOT NULL,
    notes TEXT[],
    identity TEXT DEFAULT gen_random_uuid() NOT NULL,
    file_id INTEGER,
    tile INTEGER GENERATED ALWAYS AS (coalesce(gmdb.mesh_code(ST_X(geom), ST_Y(geom), 10000), 302200)) STORED NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.borehole IS 'Every hole as delivered, with curators'' corrections. borehole_flag says what is doubtful.';
COMMENT ON COLUMN gmdb.borehole.id IS 'Row number.';
COMMENT ON COLUMN gmdb.borehole.name IS 'Its name in its file.';
COMMENT ON COLUMN gmdb.borehole.source_file IS 'The name of that file.';
COMMENT ON COLUMN gmdb.borehole.collar_m IS 'Elevation of its mouth, m.';
COMMENT ON COLUMN gmdb.borehole.geom IS 'Its position; NULL if unknown or abroad.';
COMMENT ON COLUMN gmdb.borehole.length_m IS 'Drilled length, m.';
COMMENT ON COLUMN gmdb.borehole.inclination_deg IS 'From the vertical, degrees.';
COMMENT ON COLUMN gmdb.borehole.drilled_on IS 'When the survey began.';
COMMENT ON COLUMN gmdb.borehole.format IS 'The file''s format and version.';
COMMENT ON COLUMN gmdb.borehole.datum IS 'The datum of the stated position.';
COMMENT ON COLUMN gmdb.borehole.stated_lon IS 'Longitude as in the file, degrees.';
COMMENT ON COLUMN gmdb.borehole.stated_lat IS 'Latitude as in the file, degrees.';
COMMENT ON COLUMN gmdb.borehole.stated_mesh_code IS 'The 1 km mesh code that the file states.';
COMMENT ON COLUMN gmdb.borehole.station_code IS 'The station whose log this is.';
COMMENT ON COLUMN gmdb.borehole.follows_station IS 'True if the file has no position, so that geom follows the station lists.';
COMMENT ON COLUMN gmdb.borehole.notes IS 'What in the file could not be read, or had to be assumed.';
COMMENT ON COLUMN gmdb.borehole.identity IS 'What all deliveries of the hole share. Decisions are kept under it.';
COMMENT ON COLUMN gmdb.borehole.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.borehole.tile IS 'The 10 km mesh code of geom, or 302200 without one.';

CREATE TABLE gmdb.station_record (
    id SERIAL NOT NULL,
    file_id INTEGER,
    code TEXT NOT NULL,
    network TEXT,
    name TEXT,
    geom geometry(POINT,6668) CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    precision_m DOUBLE PRECISION,
    elevation_m DOUBLE PRECISION,
    sensor_depth_m DOUBLE PRECISION,
    vs30 DOUBLE PRECISION CHECK (vs30 BETWEEN 10 AND 5000),
    start_on DATE,
    end_on DATE,
    closed BOOLEAN DEFAULT 'false' NOT NULL,
    listed_on DATE,
    site_class INTEGER CHECK (site_class BETWEEN 1 AND 4),
    from_header BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.station_record IS 'What each list says of each station. The view station joins them into sites.';
COMMENT ON COLUMN gmdb.station_record.id IS 'Row number.';
COMMENT ON COLUMN gmdb.station_record.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.station_record.code IS 'The station''s code.';
COMMENT ON COLUMN gmdb.station_record.network IS 'K-NET, KiK-net, JMA, ...';
COMMENT ON COLUMN gmdb.station_record.name IS 'Its name.';
COMMENT ON COLUMN gmdb.station_record.geom IS 'Its position.';
COMMENT ON COLUMN gmdb.station_record.precision_m IS 'The step in which the list gives positions, m.';
COMMENT ON COLUMN gmdb.station_record.elevation_m IS 'Elevation, m; below zero on the sea floor.';
COMMENT ON COLUMN gmdb.station_record.sensor_depth_m IS 'Depth of a borehole sensor, m.';
COMMENT ON COLUMN gmdb.station_record.vs30 IS 'Vs30 as the list states it, m/s.';
COMMENT ON COLUMN gmdb.station_record.start_on IS 'When it opened at this site.';
COMMENT ON COLUMN gmdb.station_record.end_on IS 'When it closed there.';
COMMENT ON COLUMN gmdb.station_record.closed IS 'True if the list marks it closed or suspended.';
COMMENT ON COLUMN gmdb.station_record.listed_on IS 'The list is at least this recent.';
COMMENT ON COLUMN gmdb.station_record.site_class IS '1 (rock) to 4 (soft ground).';
COMMENT ON COLUMN gmdb.station_record.from_header IS 'True if it was made for records. It gives way to a list, and goes when they go.';

CREATE TABLE gmdb.deep_record (
    id BIGSERIAL NOT NULL,
    file_id INTEGER,
    deep_model TEXT NOT NULL,
    mesh_code BIGINT NOT NULL CHECK (mesh_code >= 100000 AND gmdb.mesh_is_valid(mesh_code)),
    east_deg REAL DEFAULT '0' NOT NULL CHECK (abs(east_deg) < 0.015),
    north_deg REAL DEFAULT '0' NOT NULL CHECK (abs(north_deg) < 0.015),
    format TEXT,
    top_m REAL[] NOT NULL CHECK (gmdb.tops_in_order(top_m)),
    vs REAL[] CHECK (vs IS NULL OR cardinality(vs) = cardinality(top_m) AND (30 <= ALL (vs) AND 6000 >= ALL (vs)) IS TRUE),
    vp REAL[] CHECK (vp IS NULL OR cardinality(vp) = cardinality(top_m) AND (100 <= ALL (vp) AND 12000 >= ALL (vp)) IS TRUE),
    density REAL[] CHECK (density IS NULL OR cardinality(density) = cardinality(top_m) AND (1 <= ALL (density) AND 4 >= ALL (density)) IS TRUE),
    qs REAL[] CHECK (qs IS NULL OR cardinality(qs) = cardinality(top_m) AND (0.5 <= ALL (qs) AND 2000000.0 >= ALL (qs)) IS TRUE),
    qp REAL[] CHECK (qp IS NULL OR cardinality(qp) = cardinality(top_m) AND (0.5 <= ALL (qp) AND 2000000.0 >= ALL (qp)) IS TRUE),
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (id),
    CONSTRAINT deep_record_all_or_none CHECK (num_nulls(vs, vp, density, qs, qp) IN (0, 5)),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.deep_record IS 'Each cell''s layers as delivered. Of two rows for a cell the later file''s applies, and one entered in SQL above all.';
COMMENT ON COLUMN gmdb.deep_record.id IS 'Row number.';
COMMENT ON COLUMN gmdb.deep_record.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.deep_record.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.deep_record.mesh_code IS 'JIS X 0410 code.';
COMMENT ON COLUMN gmdb.deep_record.east_deg IS 'How far east of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_record.north_deg IS 'How far north of its code the cell truly lies, degrees.';
COMMENT ON COLUMN gmdb.deep_record.format IS 'The national format that it came in.';
COMMENT ON COLUMN gmdb.deep_record.top_m IS 'Depth of each layer''s top below the ground or the sea floor, m. The last is the half-space.';
COMMENT ON COLUMN gmdb.deep_record.vs IS 'S-wave velocity, m/s. NULL to take each layer''s from deep_material.';
COMMENT ON COLUMN gmdb.deep_record.vp IS 'P-wave velocity, m/s. NULL to take each layer''s from deep_material.';
COMMENT ON COLUMN gmdb.deep_record.density IS 'Density, g/cm3. NULL to take each layer''s from deep_material.';
COMMENT ON COLUMN gmdb.deep_record.qs IS 'Q of S waves. NULL to take each layer''s from deep_material.';
COMMENT ON COLUMN gmdb.deep_record.qp IS 'Q of P waves. NULL to take each layer''s from deep_material.';
COMMENT ON COLUMN gmdb.deep_record.assumed IS 'True if some property was not given, and follows from another.';

CREATE TABLE gmdb.deep_material (
    id SERIAL NOT NULL,
    file_id INTEGER,
    deep_model TEXT NOT NULL,
    layer SMALLINT NOT NULL CHECK (layer > 0),
    vs DOUBLE PRECISION NOT NULL CHECK (vs BETWEEN 30 AND 6000),
    vp DOUBLE PRECISION NOT NULL CHECK (vp BETWEEN 100 AND 12000),
    density DOUBLE PRECISION NOT NULL CHECK (density BETWEEN 1 AND 4),
    qs DOUBLE PRECISION NOT NULL CHECK (qs BETWEEN 0.5 AND 2000000.0),
    qp DOUBLE PRECISION NOT NULL CHECK (qp BETWEEN 0.5 AND 2000000.0),
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.deep_material IS 'Property tables. Of two rows for a layer the later file''s applies, and one entered in SQL above all.';
COMMENT ON COLUMN gmdb.deep_material.id IS 'Row number.';
COMMENT ON COLUMN gmdb.deep_material.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.deep_material.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.deep_material.layer IS 'Its place in deep_record.top_m, from 1.';
COMMENT ON COLUMN gmdb.deep_material.vs IS 'S-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_material.vp IS 'P-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_material.density IS 'Density, g/cm3.';
COMMENT ON COLUMN gmdb.deep_material.qs IS 'Q of S waves.';
COMMENT ON COLUMN gmdb.deep_material.qp IS 'Q of P waves.';
COMMENT ON COLUMN gmdb.deep_material.assumed IS 'True if some property was not given, and follows from another.';

CREATE TABLE gmdb.deep_crust (
    id SERIAL NOT NULL,
    file_id INTEGER,
    deep_model TEXT,
    top_m DOUBLE PRECISION NOT NULL CHECK (top_m BETWEEN 0 AND 1e6),
    vs DOUBLE PRECISION NOT NULL CHECK (vs BETWEEN 30 AND 6000),
    vp DOUBLE PRECISION NOT NULL CHECK (vp BETWEEN 100 AND 12000),
    density DOUBLE PRECISION NOT NULL CHECK (density BETWEEN 1 AND 4),
    qs DOUBLE PRECISION NOT NULL CHECK (qs BETWEEN 0.5 AND 2000000.0),
    qp DOUBLE PRECISION NOT NULL CHECK (qp BETWEEN 0.5 AND 2000000.0),
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.deep_crust IS 'Flat layers below a model. It takes the rows of the latest file that names it, or else those that name none.';
COMMENT ON COLUMN gmdb.deep_crust.id IS 'Row number.';
COMMENT ON COLUMN gmdb.deep_crust.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.deep_crust.deep_model IS 'The name of the deep model.';
COMMENT ON COLUMN gmdb.deep_crust.top_m IS 'Depth of the layer''s top, m.';
COMMENT ON COLUMN gmdb.deep_crust.vs IS 'S-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_crust.vp IS 'P-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_crust.density IS 'Density, g/cm3.';
COMMENT ON COLUMN gmdb.deep_crust.qs IS 'Q of S waves.';
COMMENT ON COLUMN gmdb.deep_crust.qp IS 'Q of P waves.';
COMMENT ON COLUMN gmdb.deep_crust.assumed IS 'True if some property was not given, and follows from another.';
COMMENT ON COLUMN gmdb.deep_crust.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.deep_crust.citation IS 'The source of the values.';

CREATE TABLE gmdb.deep_point (
    id SERIAL NOT NULL,
    file_id INTEGER,
    point TEXT,
    geom geometry(POINT,6668) NOT NULL CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    top_m DOUBLE PRECISION NOT NULL CHECK (top_m BETWEEN 0 AND 1e6),
    vs DOUBLE PRECISION NOT NULL CHECK (vs BETWEEN 30 AND 6000),
    vp DOUBLE PRECISION NOT NULL CHECK (vp BETWEEN 100 AND 12000),
    density DOUBLE PRECISION NOT NULL CHECK (density BETWEEN 1 AND 4),
    qs DOUBLE PRECISION NOT NULL CHECK (qs BETWEEN 0.5 AND 2000000.0),
    qp DOUBLE PRECISION NOT NULL CHECK (qp BETWEEN 0.5 AND 2000000.0),
    assumed BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.deep_point IS 'The layers of survey points, from which models are interpolated.';
COMMENT ON COLUMN gmdb.deep_point.id IS 'Row number.';
COMMENT ON COLUMN gmdb.deep_point.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.deep_point.point IS 'The name of the place.';
COMMENT ON COLUMN gmdb.deep_point.geom IS 'Its position.';
COMMENT ON COLUMN gmdb.deep_point.top_m IS 'Depth of the layer''s top, m.';
COMMENT ON COLUMN gmdb.deep_point.vs IS 'S-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_point.vp IS 'P-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.deep_point.density IS 'Density, g/cm3.';
COMMENT ON COLUMN gmdb.deep_point.qs IS 'Q of S waves.';
COMMENT ON COLUMN gmdb.deep_point.qp IS 'Q of P waves.';
COMMENT ON COLUMN gmdb.deep_point.assumed IS 'True if some property was not given, and follows from another.';

CREATE TABLE gmdb.phase_velocity (
    id SERIAL NOT NULL,
    file_id INTEGER,
    point TEXT,
    geom geometry(POINT,6668) NOT NULL CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    period_s DOUBLE PRECISION NOT NULL CHECK (period_s BETWEEN 0.01 AND 100),
    velocity DOUBLE PRECISION NOT NULL CHECK (velocity BETWEEN 30 AND 6000),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.phase_velocity IS 'Observed phase velocities of Rayleigh waves, as from microtremor arrays.';
COMMENT ON COLUMN gmdb.phase_velocity.id IS 'Row number.';
COMMENT ON COLUMN gmdb.phase_velocity.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.phase_velocity.point IS 'The name of the place.';
COMMENT ON COLUMN gmdb.phase_velocity.geom IS 'Its position.';
COMMENT ON COLUMN gmdb.phase_velocity.period_s IS 's.';
COMMENT ON COLUMN gmdb.phase_velocity.velocity IS 'm/s.';

CREATE TABLE gmdb.gravity_point (
    id SERIAL NOT NULL,
    file_id INTEGER,
    geom geometry(POINT,6668) NOT NULL CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    bouguer_mgal DOUBLE PRECISION NOT NULL CHECK (abs(bouguer_mgal) <= 1000),
    water_depth_m DOUBLE PRECISION DEFAULT '0' NOT NULL CHECK (water_depth_m BETWEEN 0 AND 11000),
    regional_mgal DOUBLE PRECISION CHECK (abs(regional_mgal) <= 1000),
    tile INTEGER GENERATED ALWAYS AS (gmdb.mesh_code(ST_X(geom), ST_Y(geom), 10000)) STORED NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.gravity_point IS 'Observed gravity anomalies.';
COMMENT ON COLUMN gmdb.gravity_point.id IS 'Row number.';
COMMENT ON COLUMN gmdb.gravity_point.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.gravity_point.geom IS 'Its position.';
COMMENT ON COLUMN gmdb.gravity_point.bouguer_mgal IS 'Bouguer anomaly for 2.67 g/cm3, mGal.';
COMMENT ON COLUMN gmdb.gravity_point.water_depth_m IS '0 on land, m.';
COMMENT ON COLUMN gmdb.gravity_point.regional_mgal IS 'The effect of what lies below the basement, mGal.';
COMMENT ON COLUMN gmdb.gravity_point.tile IS 'The 10 km mesh code of geom.';

CREATE TABLE gmdb.long_period_coefficient (
    id SERIAL NOT NULL,
    file_id INTEGER,
    relation TEXT NOT NULL,
    period_s DOUBLE PRECISION NOT NULL CHECK (period_s BETWEEN 1 AND 30),
    a DOUBLE PRECISION NOT NULL CHECK (a BETWEEN 0 AND 5),
    b DOUBLE PRECISION NOT NULL CHECK (b BETWEEN 0 AND 0.1),
    c DOUBLE PRECISION NOT NULL CHECK (abs(c) <= 10),
    e_crustal DOUBLE PRECISION CHECK (abs(e_crustal) < 50),
    e_subduction DOUBLE PRECISION CHECK (abs(e_subduction) < 50),
    sigma DOUBLE PRECISION CHECK (sigma BETWEEN 0 AND 5),
    distance TEXT DEFAULT 'hypocentral' NOT NULL CHECK (distance IN ('hypocentral', 'rupture')),
    synthetic BOOLEAN DEFAULT 'false' NOT NULL,
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.long_period_coefficient IS 'log10 Sv = a M - b X - c log10 X + d + e, in cm/s and km. Of two rows for a period, the later applies.';
COMMENT ON COLUMN gmdb.long_period_coefficient.id IS 'Row number.';
COMMENT ON COLUMN gmdb.long_period_coefficient.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.long_period_coefficient.relation IS 'The name that a scenario''s long_period.relation takes.';
COMMENT ON COLUMN gmdb.long_period_coefficient.period_s IS 's.';
COMMENT ON COLUMN gmdb.long_period_coefficient.a IS 'Per unit of magnitude.';
COMMENT ON COLUMN gmdb.long_period_coefficient.b IS 'Per km.';
COMMENT ON COLUMN gmdb.long_period_coefficient.c IS 'Geometric spreading.';
COMMENT ON COLUMN gmdb.long_period_coefficient.e_crustal IS 'Constant for crustal events, log10.';
COMMENT ON COLUMN gmdb.long_period_coefficient.e_subduction IS 'Constant for the others, log10.';
COMMENT ON COLUMN gmdb.long_period_coefficient.sigma IS 'Standard deviation, log10.';
COMMENT ON COLUMN gmdb.long_period_coefficient.distance IS 'What X is: hypocentral or rupture.';
COMMENT ON COLUMN gmdb.long_period_coefficient.synthetic IS 'True if fitted to made-up data.';
COMMENT ON COLUMN gmdb.long_period_coefficient.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.long_period_coefficient.citation IS 'The source of the values.';

CREATE TABLE gmdb.long_period_site_term (
    id SERIAL NOT NULL,
    file_id INTEGER,
    relation TEXT NOT NULL,
    period_s DOUBLE PRECISION NOT NULL CHECK (period_s BETWEEN 1 AND 30),
    tdg_s DOUBLE PRECISION NOT NULL CHECK (tdg_s BETWEEN 0 AND 100),
    d DOUBLE PRECISION NOT NULL CHECK (abs(d) <= 5),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.long_period_site_term IS 'The term d of that relation, linear between its values of Tdg.';
COMMENT ON COLUMN gmdb.long_period_site_term.id IS 'Row number.';
COMMENT ON COLUMN gmdb.long_period_site_term.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.long_period_site_term.relation IS 'The relation''s name.';
COMMENT ON COLUMN gmdb.long_period_site_term.period_s IS 's.';
COMMENT ON COLUMN gmdb.long_period_site_term.tdg_s IS 'Natural period of the deep layers, s.';
COMMENT ON COLUMN gmdb.long_period_site_term.d IS 'log10.';

CREATE TABLE gmdb.soil_curve (
    id SERIAL NOT NULL,
    file_id INTEGER,
    curve TEXT NOT NULL,
    strain DOUBLE PRECISION NOT NULL CHECK (strain > 0 AND strain <= 1),
    g_ratio DOUBLE PRECISION NOT NULL CHECK (g_ratio BETWEEN 0.001 AND 1.05),
    damping DOUBLE PRECISION NOT NULL CHECK (damping BETWEEN 0 AND 0.5),
    evidence TEXT DEFAULT 'user' NOT NULL CHECK (evidence IN ('paper', 'implementation', 'unverified', 'own', 'fitted', 'user')),
    citation TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.soil_curve IS 'Curves as points, linear in log strain and level beyond. A name takes the points of its latest file.';
COMMENT ON COLUMN gmdb.soil_curve.id IS 'Row number.';
COMMENT ON COLUMN gmdb.soil_curve.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.soil_curve.curve IS 'The curve''s name.';
COMMENT ON COLUMN gmdb.soil_curve.strain IS 'Shear strain, as a fraction.';
COMMENT ON COLUMN gmdb.soil_curve.g_ratio IS 'G / G0.';
COMMENT ON COLUMN gmdb.soil_curve.damping IS 'As a fraction.';
COMMENT ON COLUMN gmdb.soil_curve.evidence IS 'paper: read in print; implementation: seen in public code; unverified: not found in any source; own: a choice of gmdb''s; fitted: from this database; user: yours.';
COMMENT ON COLUMN gmdb.soil_curve.citation IS 'The source of the values.';

CREATE TABLE gmdb.event_record (
    id SERIAL NOT NULL,
    file_id INTEGER,
    name TEXT NOT NULL,
    time TIMESTAMP WITH TIME ZONE,
    geom geometry(POINT,6668),
    depth_km DOUBLE PRECISION CHECK (depth_km BETWEEN -5 AND 700),
    mw DOUBLE PRECISION CHECK (mw BETWEEN -2 AND 10),
    mj DOUBLE PRECISION CHECK (mj BETWEEN -2 AND 10),
    source_type TEXT CHECK (source_type IN ('crustal', 'interplate', 'intraplate')),
    rupture geometry(MULTIPOLYGONZ,6668),
    from_header BOOLEAN DEFAULT 'false' NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.event_record IS 'What each file, or the header of a record, says of an earthquake. The view event joins them.';
COMMENT ON COLUMN gmdb.event_record.id IS 'Row number.';
COMMENT ON COLUMN gmdb.event_record.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.event_record.name IS 'Its name.';
COMMENT ON COLUMN gmdb.event_record.time IS 'Origin time.';
COMMENT ON COLUMN gmdb.event_record.geom IS 'Epicentre.';
COMMENT ON COLUMN gmdb.event_record.depth_km IS 'Depth of the hypocentre, km.';
COMMENT ON COLUMN gmdb.event_record.mw IS 'Moment magnitude.';
COMMENT ON COLUMN gmdb.event_record.mj IS 'JMA magnitude, or whichever a header states.';
COMMENT ON COLUMN gmdb.event_record.source_type IS 'crustal, interplate or intraplate.';
COMMENT ON COLUMN gmdb.event_record.rupture IS 'Quadrilaterals, top edge first; z is km deep.';
COMMENT ON COLUMN gmdb.event_record.from_header IS 'True if it was made for records. It gives way to a listed event, and goes when they go.';

CREATE TABLE gmdb.observation (
    id SERIAL NOT NULL,
    file_id INTEGER,
    event TEXT NOT NULL,
    station_code TEXT NOT NULL,
    geom geometry(POINT,6668) NOT NULL CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    pga DOUBLE PRECISION CHECK (pga > 0 AND pga <= 20000),
    pgv DOUBLE PRECISION CHECK (pgv > 0 AND pgv <= 1000),
    intensity DOUBLE PRECISION CHECK (intensity BETWEEN -6 AND 8),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.observation IS 'Peaks and intensities that came without waveforms. Of two for one station, the later applies.';
COMMENT ON COLUMN gmdb.observation.id IS 'Row number.';
COMMENT ON COLUMN gmdb.observation.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.observation.event IS 'The event''s name.';
COMMENT ON COLUMN gmdb.observation.station_code IS 'The station or place.';
COMMENT ON COLUMN gmdb.observation.geom IS 'Its position.';
COMMENT ON COLUMN gmdb.observation.pga IS 'Of the larger horizontal, cm/s2.';
COMMENT ON COLUMN gmdb.observation.pgv IS 'Of the larger horizontal, cm/s.';
COMMENT ON COLUMN gmdb.observation.intensity IS 'JMA intensity.';

CREATE TABLE gmdb.river (
    id SERIAL NOT NULL,
    file_id INTEGER,
    name TEXT,
    geom geometry(LINESTRING,6668) NOT NULL CHECK (ST_CoveredBy(geom, ST_MakeEnvelope(121, 19, 155, 47, 6668))),
    PRIMARY KEY (id),
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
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
COMMENT ON TABLE gmdb.fault IS 'Faults that a scenario can name. Of several with one code, the latest file''s applies.';
COMMENT ON COLUMN gmdb.fault.id IS 'Row number.';
COMMENT ON COLUMN gmdb.fault.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.fault.code IS 'The code that a scenario''s fault key takes.';
COMMENT ON COLUMN gmdb.fault.name IS 'The fault''s name.';
COMMENT ON COLUMN gmdb.fault.mw IS 'Moment magnitude, if published.';
COMMENT ON COLUMN gmdb.fault.mj IS 'JMA magnitude, if published instead.';

CREATE TABLE gmdb.soil_layer (
    borehole_id INTEGER NOT NULL,
    top_m DOUBLE PRECISION CHECK (abs(top_m) < 1e10),
    bottom_m DOUBLE PRECISION CHECK (abs(bottom_m) < 1e10),
    soil_name TEXT,
    soil_type TEXT CHECK (soil_type IN ('fill', 'peat', 'clay', 'silt', 'loam', 'sand', 'gravel', 'rock')),
    grain TEXT CHECK (grain IN ('fine', 'medium', 'coarse', 'sandy')),
    age TEXT CHECK (age IN ('alluvial', 'diluvial')),
    doubtful BOOLEAN DEFAULT 'false' NOT NULL,
    number INTEGER GENERATED BY DEFAULT AS IDENTITY (START WITH 10000),
    PRIMARY KEY (number, borehole_id),
    CONSTRAINT soil_layer_in_order CHECK (doubtful OR (top_m IS NOT NULL AND top_m >= 0 AND bottom_m >= top_m)),
    FOREIGN KEY(borehole_id) REFERENCES gmdb.borehole (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.soil_layer IS 'The layers of each hole.';
COMMENT ON COLUMN gmdb.soil_layer.borehole_id IS 'Its hole.';
COMMENT ON COLUMN gmdb.soil_layer.top_m IS 'Depth of its top, m.';
COMMENT ON COLUMN gmdb.soil_layer.bottom_m IS 'Depth of its bottom, m; NULL for the half-space.';
COMMENT ON COLUMN gmdb.soil_layer.soil_name IS 'Its name as delivered.';
COMMENT ON COLUMN gmdb.soil_layer.soil_type IS 'From the name, by soil_word; NULL if unknown.';
COMMENT ON COLUMN gmdb.soil_layer.grain IS 'Finer than the type, where the name tells.';
COMMENT ON COLUMN gmdb.soil_layer.age IS 'alluvial or diluvial, where the file tells.';
COMMENT ON COLUMN gmdb.soil_layer.doubtful IS 'True for a row kept as delivered though impossible. Other rows must be possible.';
COMMENT ON COLUMN gmdb.soil_layer.number IS 'Its place in the file, from 1.';

CREATE TABLE gmdb.spt (
    borehole_id INTEGER NOT NULL,
    depth_m DOUBLE PRECISION CHECK (abs(depth_m) < 1e10),
    blows DOUBLE PRECISION CHECK (abs(blows) < 1e10),
    penetration_cm DOUBLE PRECISION CHECK (abs(penetration_cm) < 1e10),
    n_value DOUBLE PRECISION CHECK (abs(n_value) < 1e10),
    number INTEGER GENERATED BY DEFAULT AS IDENTITY (START WITH 10000),
    PRIMARY KEY (number, borehole_id),
    FOREIGN KEY(borehole_id) REFERENCES gmdb.borehole (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.spt IS 'Standard penetration tests.';
COMMENT ON COLUMN gmdb.spt.borehole_id IS 'Its hole.';
COMMENT ON COLUMN gmdb.spt.depth_m IS 'Depth at which the test starts, m.';
COMMENT ON COLUMN gmdb.spt.blows IS 'Total blows; NULL where only N was delivered.';
COMMENT ON COLUMN gmdb.spt.penetration_cm IS 'Total penetration, cm.';
COMMENT ON COLUMN gmdb.spt.n_value IS 'Blows per 30 cm, at most 300. Follows edits of both.';
COMMENT ON COLUMN gmdb.spt.number IS 'Its place in the file, from 1.';

CREATE TABLE gmdb.ps_layer (
    borehole_id INTEGER NOT NULL,
    top_m DOUBLE PRECISION CHECK (abs(top_m) < 1e10),
    bottom_m DOUBLE PRECISION CHECK (abs(bottom_m) < 1e10),
    vp DOUBLE PRECISION CHECK (abs(vp) < 1e10),
    vs DOUBLE PRECISION CHECK (abs(vs) < 1e10),
    density DOUBLE PRECISION CHECK (abs(density) < 1e10),
    doubtful BOOLEAN DEFAULT 'false' NOT NULL,
    number INTEGER GENERATED BY DEFAULT AS IDENTITY (START WITH 10000),
    PRIMARY KEY (number, borehole_id),
    CONSTRAINT ps_layer_in_order CHECK (doubtful OR (top_m IS NOT NULL AND top_m >= 0 AND bottom_m >= top_m)),
    CONSTRAINT ps_layer_positive CHECK (doubtful OR (vp > 0 AND vs > 0 AND density > 0)),
    FOREIGN KEY(borehole_id) REFERENCES gmdb.borehole (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.ps_layer IS 'Velocity and density logs, cut wherever any of them changes.';
COMMENT ON COLUMN gmdb.ps_layer.borehole_id IS 'Its hole.';
COMMENT ON COLUMN gmdb.ps_layer.top_m IS 'Depth of its top, m.';
COMMENT ON COLUMN gmdb.ps_layer.bottom_m IS 'Depth of its bottom, m; NULL for the half-space.';
COMMENT ON COLUMN gmdb.ps_layer.vp IS 'P-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.ps_layer.vs IS 'S-wave velocity, m/s.';
COMMENT ON COLUMN gmdb.ps_layer.density IS 'Density, g/cm3.';
COMMENT ON COLUMN gmdb.ps_layer.doubtful IS 'True for a row kept as delivered though impossible. Other rows must be possible.';
COMMENT ON COLUMN gmdb.ps_layer.number IS 'Its place in the file, from 1.';

CREATE TABLE gmdb.record (
    id SERIAL NOT NULL,
    station_code TEXT NOT NULL,
    sensor TEXT NOT NULL CHECK (sensor IN ('surface', 'borehole')),
    start_time TIMESTAMP WITH TIME ZONE,
    end_time TIMESTAMP WITH TIME ZONE,
    event_record_id INTEGER,
    event TEXT,
    station_name TEXT,
    geom geometry(POINT,6668) CHECK (ST_X(geom) >= 121 AND ST_X(geom) < 155 AND ST_Y(geom) >= 19 AND ST_Y(geom) < 47),
    PRIMARY KEY (id),
    FOREIGN KEY(event_record_id) REFERENCES gmdb.event_record (id) ON DELETE SET NULL
);
COMMENT ON TABLE gmdb.record IS 'One sensor''s recording of one earthquake. It goes when its last component goes.';
COMMENT ON COLUMN gmdb.record.id IS 'Row number.';
COMMENT ON COLUMN gmdb.record.station_code IS 'The station''s code.';
COMMENT ON COLUMN gmdb.record.sensor IS 'surface or borehole.';
COMMENT ON COLUMN gmdb.record.start_time IS 'Its first sample; NULL if unknown.';
COMMENT ON COLUMN gmdb.record.end_time IS 'Its last sample.';
COMMENT ON COLUMN gmdb.record.event_record_id IS 'The event of its header.';
COMMENT ON COLUMN gmdb.record.event IS 'The name of its event, if that was given and not matched.';
COMMENT ON COLUMN gmdb.record.station_name IS 'The station''s name in its header.';
COMMENT ON COLUMN gmdb.record.geom IS 'The position in its header.';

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

CREATE TABLE gmdb.record_component (
    id SERIAL NOT NULL,
    record_id INTEGER NOT NULL,
    file_id INTEGER,
    component TEXT NOT NULL,
    start_time TIMESTAMP WITH TIME ZONE,
    rate_hz DOUBLE PRECISION NOT NULL CHECK (rate_hz BETWEEN 1 AND 10000),
    sample_count INTEGER NOT NULL,
    scale DOUBLE PRECISION NOT NULL CHECK (abs(scale) < 1e20),
    divisor DOUBLE PRECISION NOT NULL CHECK (divisor <> 0 AND abs(divisor) < 1e20),
    format TEXT,
    notes TEXT[],
    samples BYTEA NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(record_id) REFERENCES gmdb.record (id) ON DELETE CASCADE ON UPDATE CASCADE,
    FOREIGN KEY(file_id) REFERENCES gmdb.source_file (id) ON DELETE CASCADE ON UPDATE CASCADE
);
COMMENT ON TABLE gmdb.record_component IS 'The waveforms. Of two with one record and name, the later applies.';
COMMENT ON COLUMN gmdb.record_component.id IS 'Row number.';
COMMENT ON COLUMN gmdb.record_component.record_id IS 'Its record.';
COMMENT ON COLUMN gmdb.record_component.file_id IS 'The file that the row came from; NULL if it was entered in SQL.';
COMMENT ON COLUMN gmdb.record_component.component IS 'NS, EW, UD, or another horizontal''s own name.';
COMMENT ON COLUMN gmdb.record_component.start_time IS 'Its first sample.';
COMMENT ON COLUMN gmdb.record_component.rate_hz IS 'Samples a second.';
COMMENT ON COLUMN gmdb.record_component.sample_count IS 'The number of samples.';
COMMENT ON COLUMN gmdb.record_component.scale IS 'cm/s2 is sample x scale / divisor.';
COMMENT ON COLUMN gmdb.record_component.divisor IS 'See scale.';
COMMENT ON COLUMN gmdb.record_component.format IS 'The file''s format.';
COMMENT ON COLUMN gmdb.record_component.notes IS 'What was odd in the file.';
COMMENT ON COLUMN gmdb.record_component.samples IS 'Packed without loss; gmdb.read_record unpacks them.';
CREATE INDEX borehole_geom ON gmdb.borehole USING gist (geom);
CREATE INDEX deep_record_cell ON gmdb.deep_record (deep_model, mesh_code);
CREATE INDEX ix_gmdb_borehole_decision_identity ON gmdb.borehole_decision (identity);
CREATE INDEX ix_gmdb_borehole_file_id ON gmdb.borehole (file_id);
CREATE INDEX ix_gmdb_borehole_identity ON gmdb.borehole (identity);
CREATE INDEX ix_gmdb_borehole_station_code ON gmdb.borehole (station_code);
CREATE INDEX ix_gmdb_borehole_tile ON gmdb.borehole (tile);
CREATE INDEX ix_gmdb_deep_crust_file_id ON gmdb.deep_crust (file_id);
CREATE INDEX ix_gmdb_deep_material_file_id ON gmdb.deep_material (file_id);
CREATE INDEX ix_gmdb_deep_point_file_id ON gmdb.deep_point (file_id);
CREATE INDEX ix_gmdb_deep_record_file_id ON gmdb.deep_record (file_id);
CREATE INDEX ix_gmdb_event_record_file_id ON gmdb.event_record (file_id);
CREATE INDEX ix_gmdb_event_record_name ON gmdb.event_record (name);
CREATE INDEX ix_gmdb_event_record_time ON gmdb.event_record (time);
CREATE INDEX ix_gmdb_fault_code ON gmdb.fault (code);
CREATE INDEX ix_gmdb_fault_file_id ON gmdb.fault (file_id);
CREATE INDEX ix_gmdb_gravity_point_file_id ON gmdb.gravity_point (file_id);
CREATE INDEX ix_gmdb_gravity_point_tile ON gmdb.gravity_point (tile);
CREATE INDEX ix_gmdb_long_period_coefficient_file_id ON gmdb.long_period_coefficient (file_id);
CREATE INDEX ix_gmdb_long_period_site_term_file_id ON gmdb.long_period_site_term (file_id);
CREATE INDEX ix_gmdb_observation_event ON gmdb.observation (event);
CREATE INDEX ix_gmdb_observation_file_id ON gmdb.observation (file_id);
CREATE INDEX ix_gmdb_phase_velocity_file_id ON gmdb.phase_velocity (file_id);
CREATE INDEX ix_gmdb_record_component_file_id ON gmdb.record_component (file_id);
CREATE INDEX ix_gmdb_record_component_record_id ON gmdb.record_component (record_id);
CREATE INDEX ix_gmdb_record_event_record_id ON gmdb.record (event_record_id);
CREATE INDEX ix_gmdb_river_file_id ON gmdb.river (file_id);
CREATE INDEX ix_gmdb_soil_curve_curve ON gmdb.soil_curve (curve);
CREATE INDEX ix_gmdb_soil_curve_file_id ON gmdb.soil_curve (file_id);
CREATE INDEX ix_gmdb_source_file_dataset ON gmdb.source_file (dataset);
CREATE INDEX ix_gmdb_station_record_code ON gmdb.station_record (code);
CREATE INDEX ix_gmdb_station_record_file_id ON gmdb.station_record (file_id);
CREATE INDEX mesh_geometry_geom ON gmdb.mesh_geometry USING gist ((gmdb.grid_polygon(x, y, span)::geometry(Polygon, 6668)));
CREATE INDEX record_station ON gmdb.record (station_code, start_time);
CREATE INDEX river_geom ON gmdb.river USING gist (geom);
CREATE INDEX run_product ON gmdb.run (kind, name);
CREATE INDEX stale_product_tile ON gmdb.stale (product_id, tile);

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

INSERT INTO gmdb.soil_word (soil_type, grain, priority, whole, word)
SELECT soil_type, grain, priority, whole, string_to_table(words, ' ') FROM (VALUES
    ('fill', NULL, 1, false,
        '盛土 盛り土 埋土 埋め土 埋戻 埋め戻 埋立 客土 改良土 廃棄物 瓦礫 がれき 人工 捨石 捨て石 路盤 路床 舗装 fill embankment'),
    ('fill', NULL, 2, false,
        'アスファルト アスコン コンクリ モルタル 石積 ガラ ゴミ ごみ スラグ concrete asphalt topsoil'),
    ('fill', NULL, 3, false,
        '表土 耕作土 耕土 畑土 田土 砕石 造成'),
    ('peat', NULL, 2, false,
        '腐植土 腐食土 腐葉土 泥炭 ピート 黒泥 有機質土 有機土 peat organicsoil'),
    ('peat', NULL, 3, false,
        '腐植 有機物 埋木 木片'),
    ('clay', NULL, 2, false,
        '粘土 粘性土 粘質土 ねんど ヘドロ 泥 clay mud'),
    ('silt', NULL, 2, false,
        'シルト しると silt'),
    ('loam', NULL, 2, false,
        'ローム 火山灰 火山灰質粘性土 火山灰質粘土 凝灰質粘土 黒ボク 黒ぼく クロボク 赤土 loam volcanicash'),
    ('sand', NULL, 2, false,
        '砂 砂質土 マサ まさ 真砂 シラス しらす 火山砂 sand'),
    ('sand', NULL, 3, false,
        '土砂 風化土 崩積土 崩土 残積土 氾濫原 貝殻'),
    ('sand', 'fine', 2, false,
        '細砂 細粒砂 微砂 finesand'),
    ('sand', 'medium', 2, false,
        '中砂 中粒砂 mediumsand'),
    ('sand', 'coarse', 2, false,
        '粗砂 粗粒砂 coarsesand'),
    ('gravel', NULL, 2, false,
        '礫 れき レキ 砂利 玉石 転石 岩塊 岩屑 栗石 軽石 浮石 スコリア gravel cobble boulder'),
    ('gravel', 'sandy', 2, false,
        '砂礫 砂れき 砂レキ 砂質礫 礫質土 礫土 sandygravel'),
    ('gravel', 'sandy', 3, false,
        '崖錐 土石流 段丘 河床 扇状地 talus'),
    ('rock', NULL, 2, false,
        '岩 チャート ホルンフェルス デイサイト ドレライト アプライト メランジュ ペグマタイト マイロナイト カタクレーサイト 珪石 土丹 石炭 亜炭 rock stone granite andesite basalt tuff shale slate chert'),
    ('rock', NULL, 3, false,
        '破砕帯 風化帯 基盤'),
    ('fill', NULL, 2, true, 'fl f co as'),
    ('peat', NULL, 2, true, 'o pt'),
    ('clay', NULL, 2, true, 'c'),
    ('silt', NULL, 2, true, 'm'),
    ('loam', NULL, 2, true, 'v'),
    ('sand', NULL, 2, true, 's sf'),
    ('gravel', NULL, 2, true, 'g'),
    ('gravel', 'sandy', 2, true, 'gf'),
    ('rock', NULL, 2, true, 'r')
) AS lists (soil_type, grain, priority, whole, words);

INSERT INTO gmdb.soil_class
SELECT prefix || CASE WHEN cardinality(starts) > 1 THEN i::text ELSE '' END, soil_types,
    starts[i], starts[i + 1], CASE WHEN prefix IN ('c', 's', 'g') THEN 'D' || prefix || i END
FROM (VALUES
    ('B', '{fill}'::text[], '{0,4,10}'::float8[]),
    ('p', '{peat}', '{0,1}'),
    ('c', '{clay,silt}', '{0,2,4,8,15,30}'),
    ('s', '{sand}', '{0,4,10,30,50}'),
    ('g', '{gravel}', '{0,20,30,50}'),
    ('Lm', '{loam}', '{0,4}'),
    ('K', '{rock}', '{0}')
) AS classes (prefix, soil_types, starts), generate_subscripts(starts, 1) AS i;

INSERT INTO gmdb.n_value_relation
SELECT name, soil_group, grain, a, n_power, depth_power, diluvial_factor, sigma, evidence,
    citation || '; sigma measured against PS-logs around Fukui'
FROM (VALUES
    ('shonai', 'clay', 'all', 123.8, 0.2641), ('shonai', 'sand', 'all', 90.58, 0.3219),
    ('shonai', 'gravel', 'all', 121.9, 0.2635),
    ('ohta-goto-1978', 'clay', 'all', 68.79, 0.171),
    ('ohta-goto-1978', 'sand', 'fine', 68.79 * 1.086, 0.171),
    ('ohta-goto-1978', 'sand', 'all', 68.79 * 1.066, 0.171),
    ('ohta-goto-1978', 'sand', 'coarse', 68.79 * 1.135, 0.171),
    ('ohta-goto-1978', 'gravel', 'sandy', 68.79 * 1.153, 0.171),
    ('ohta-goto-1978', 'gravel', 'all', 68.79 * 1.448, 0.171),
    ('road-association', 'clay', 'all', 100, 1 / 3.0), ('road-association', 'sand', 'all', 80, 1 / 3.0),
    ('road-association', 'gravel', 'all', 80, 1 / 3.0)
) AS terms (name, soil_group, grain, a, n_power)
JOIN (VALUES
    ('shonai', 0, 1, 0.12, 'paper', 'Report on the source fault of the 1894 Shonai earthquake, table 5'),
    ('ohta-goto-1978', 0.199, 1.303, 0.21, 'implementation', 'Ohta and Goto (1978)'),
    ('road-association', 0, 1, 0.14, 'implementation', 'Japan Road Association')
) AS relations (name, depth_power, diluvial_factor, sigma, evidence, citation) USING (name);

INSERT INTO gmdb.n_value_relation (name, soil_group, a, sigma, evidence, citation)
SELECT name, soil_group, a, sigma, 'own', 'Not part of the relation: measured in PS-logs around Fukui'
FROM (SELECT DISTINCT name FROM gmdb.n_value_relation) AS relations,
    (VALUES ('weathered-rock', 375, 0.12), ('rock', 600, 0.12)) AS rock (soil_group, a, sigma);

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
            'FROM (SELECT DISTINCT (%s)::integer AS tile, (%s)::text AS key '
            'FROM (SELECT %s FROM %s AS every_row) AS edited) AS t',
            TG_TABLE_NAME, TG_ARGV[0], TG_ARGV[1], TG_ARGV[2],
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

CREATE PROCEDURE gmdb.after_each_statement(target text, prefix text, action text)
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
            'CREATE TRIGGER %I AFTER %s ON gmdb.%I %s FOR EACH STATEMENT EXECUTE FUNCTION %s',
            prefix || '_' || event, event, target, transition, action);
    END LOOP;
END $$;
COMMENT ON PROCEDURE gmdb.after_each_statement IS 'Run a trigger function after every kind of edit.';

CREATE PROCEDURE gmdb.track_changes(
    target text, tile text DEFAULT 'NULL', key text DEFAULT 'NULL', columns text DEFAULT NULL)
LANGUAGE plpgsql AS $$
BEGIN
    CALL gmdb.after_each_statement(target, 'note', format(
        'gmdb.note_change(%L, %L, %L)', tile, key, coalesce('DISTINCT ' || columns, '*')));
END $$;
COMMENT ON PROCEDURE gmdb.track_changes IS
    'Note a table''s edits. tile and key are SQL over an edited row. If they are costly, name the '
    'columns that they use, and they run once for each distinct value.';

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
    ELSIF TG_OP = 'UPDATE' THEN
        files := ARRAY(
            SELECT id FROM old_rows JOIN new_rows USING (id)
            WHERE (old_rows.precedence, old_rows.synthetic) <> (new_rows.precedence, new_rows.synthetic));
        IF files <> '{}' THEN
            INSERT INTO gmdb.change (source, tile)
            SELECT DISTINCT 'mesh_record', gmdb.mesh_tile(mesh_code)
            FROM gmdb.mesh_record WHERE file_id = ANY (files);
            INSERT INTO gmdb.change (source, key)
            SELECT DISTINCT 'fault', code FROM gmdb.fault WHERE file_id = ANY (files);
            INSERT INTO gmdb.change (source, tile)
            SELECT DISTINCT 'borehole', tile FROM gmdb.borehole WHERE file_id = ANY (files);
            INSERT INTO gmdb.change (source, tile)
            SELECT DISTINCT 'record', gmdb.record_batch(record_id)
            FROM gmdb.record_component WHERE file_id = ANY (files);
            -- The other kinds are read whole.
            INSERT INTO gmdb.change (source, key)
            SELECT DISTINCT 'source_file', kind FROM new_rows WHERE id = ANY (files);
            PERFORM pg_notify('gmdb_change', '');
        END IF;
    END IF;
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.follow_source_file FROM PUBLIC;

CALL gmdb.after_each_statement('source_file', 'follow', 'gmdb.follow_source_file()');

CREATE FUNCTION gmdb.follow_product() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO gmdb.stale (product_id, reason) VALUES (NEW.id, CASE
        WHEN TG_OP = 'INSERT' THEN 'not computed yet'
        WHEN NEW.definition <> OLD.definition THEN 'definition changed'
        ELSE 'method changed' END);
    PERFORM pg_notify('gmdb_change', '');
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.follow_product FROM PUBLIC;
CREATE TRIGGER defined AFTER INSERT ON gmdb.product FOR EACH ROW
WHEN (NEW.frozen_at IS NULL) EXECUTE FUNCTION gmdb.follow_product();
CREATE TRIGGER redefined AFTER UPDATE OF definition, method_version ON gmdb.product FOR EACH ROW
WHEN (NEW.frozen_at IS NULL
    AND (NEW.definition, NEW.method_version) <> (OLD.definition, OLD.method_version))
EXECUTE FUNCTION gmdb.follow_product();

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
    SELECT work.* FROM (SELECT DISTINCT source, key, tile FROM gmdb.change) AS edit,
        gmdb.work_for(ROW(0, edit.source, edit.key, edit.tile)::gmdb.change) AS work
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
        WHEN product.frozen_at IS NOT NULL THEN 'frozen'
        WHEN product.error IS NOT NULL THEN 'failed'
        WHEN why.reason IS NOT NULL THEN 'stale'
        ELSE 'current'
    END AS state,
    why.reason,
    CASE WHEN due.whole THEN stored.tiles ELSE coalesce(due.tiles, 0) END AS stale_tiles,
    stored.tiles, stored.row_count,
    (SELECT finished_at FROM gmdb.run WHERE run.id = product.run_id) AS computed_at,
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
    'Whether each product is current, stale, failed or frozen, and why. stale_tiles counts the tiles '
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
    || CASE WHEN flags & 128 > 0 THEN '; intensity outside the range of its relation' ELSE '' END
    || CASE WHEN flags & 512 > 0 THEN '; Tdg beyond those of the site term' ELSE '' END
    || CASE WHEN flags & 1024 > 0 THEN '; outside the deep model' ELSE '' END
    || CASE WHEN flags & 2048 > 0 THEN '; the soil response did not converge' ELSE '' END
    || CASE WHEN flags & 4096 > 0 THEN '; soil strain past 1 %, beyond the method''s range' ELSE '' END
    || CASE WHEN flags & 8192 > 0 THEN '; no soil column, so amplified by the site model' ELSE '' END
    || CASE WHEN flags & 16384 > 0 THEN '; an assumed deep structure' ELSE '' END,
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
    cell.flags & 1 > 0 AS synthetic, cell.pga, cell.pgv_sigma, cell.intensity_sigma, cell.bedrock_vs,
    cell.max_strain, cell.empirical_residual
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
    computed_definition AS definition, frozen_at, frozen_from
FROM gmdb.product WHERE kind = 'site' AND computed_definition IS NOT NULL;
COMMENT ON VIEW gmdb.site_model IS 'The site models, and the settings of their stored rows.';

CREATE VIEW gmdb.scenario AS
SELECT product.name,
    computed_definition ->> 'method' AS method,
    computed_definition ->> 'site_model' AS site_model,
    source.source_type, source.mw, source.depth_km, source.pgv_sigma, source.pga_sigma,
    computed_definition ->> 'note' AS note,
    computed_definition AS definition, frozen_at, frozen_from
FROM gmdb.product JOIN gmdb.scenario_source AS source ON source.scenario = product.name
WHERE product.kind = 'scenario';
COMMENT ON VIEW gmdb.scenario IS 'The scenarios, and the settings of their stored rows.';

CREATE FUNCTION gmdb.site_difference(before text, after text)
RETURNS TABLE (
    mesh_code bigint, change text, vs30_before real, vs30_after real, vs30_ratio real,
    arv_before real, arv_after real, arv_ratio real, sigma_before real, sigma_after real,
    geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT mesh_code,
        CASE WHEN a.flags IS NULL THEN 'added' WHEN b.flags IS NULL THEN 'removed' ELSE 'changed' END,
        a.vs30, b.vs30, b.vs30 / a.vs30, a.arv, b.arv, b.arv / a.arv, a.vs30_sigma, b.vs30_sigma,
        gmdb.mesh_polygon(mesh_code)
    FROM (SELECT * FROM gmdb.site_cell WHERE product = $1) AS a
    FULL JOIN (SELECT * FROM gmdb.site_cell WHERE product = $2) AS b USING (mesh_code)
    WHERE (a.flags IS NULL, a.vs30, a.vs30_sigma, a.arv)
        IS DISTINCT FROM (b.flags IS NULL, b.vs30, b.vs30_sigma, b.arv)
$$;
COMMENT ON FUNCTION gmdb.site_difference IS 'The cells whose values differ between two site models.';

CREATE FUNCTION gmdb.scenario_difference(before text, after text)
RETURNS TABLE (
    mesh_code bigint, change text, pgv_before real, pgv_after real, pgv_ratio real,
    intensity_before real, intensity_after real, intensity_change real,
    class_before text, class_after text, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT mesh_code,
        CASE WHEN a.flags IS NULL THEN 'added' WHEN b.flags IS NULL THEN 'removed' ELSE 'changed' END,
        a.pgv, b.pgv, b.pgv / nullif(a.pgv, 0), a.intensity, b.intensity, b.intensity - a.intensity,
        gmdb.intensity_class(a.intensity), gmdb.intensity_class(b.intensity),
        gmdb.mesh_polygon(mesh_code)
    FROM (SELECT * FROM gmdb.scenario_cell WHERE product = $1) AS a
    FULL JOIN (SELECT * FROM gmdb.scenario_cell WHERE product = $2) AS b USING (mesh_code)
    WHERE (a.flags IS NULL, a.pgv_bedrock, a.pga_bedrock, a.pgv, a.intensity)
        IS DISTINCT FROM (b.flags IS NULL, b.pgv_bedrock, b.pga_bedrock, b.pgv, b.intensity)
$$;
COMMENT ON FUNCTION gmdb.scenario_difference IS 'The cells whose motion differs between two scenarios.';

-- Keeping the borehole tables consistent under edits, and the views over them.

CREATE FUNCTION gmdb.soil_word_of(name text) RETURNS SETOF gmdb.soil_word
LANGUAGE sql STABLE STRICT PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    SELECT w.*
    FROM regexp_replace(gmdb.plain_name(name), 'with.*', '') AS full_name,
        regexp_replace(full_name, '\([^)]*\)?', '', 'g') AS main_name,
        gmdb.soil_word AS w,
        coalesce(CASE WHEN strpos(main_name, w.word) > 0 THEN main_name END, full_name) AS part,
        strpos(reverse(part), reverse(w.word)) AS from_end
    WHERE CASE WHEN w.whole THEN w.word = full_name ELSE strpos(full_name, w.word) > 0 END
    -- A noun beats a word that only qualifies, as 砂 does in 砂質シルト. Then the last noun rules.
    ORDER BY right(part, from_end - 1) ~ '^(質|混|まじ|交|状|分|片|を含|優勢|y|ey)', w.priority,
        part <> main_name, from_end, length(w.word) DESC, w.word
    LIMIT 1;
END;
COMMENT ON FUNCTION gmdb.soil_word_of IS 'The row of soil_word that decides a name, if any.';

CREATE FUNCTION gmdb.type_soil_layer() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT soil_type, grain INTO NEW.soil_type, NEW.grain FROM gmdb.soil_word_of(NEW.soil_name);
    RETURN NEW;
END $$;
CREATE TRIGGER type_new BEFORE INSERT ON gmdb.soil_layer FOR EACH ROW
WHEN (NEW.soil_type IS NULL AND NEW.soil_name IS NOT NULL) EXECUTE FUNCTION gmdb.type_soil_layer();
CREATE TRIGGER type_renamed BEFORE UPDATE ON gmdb.soil_layer FOR EACH ROW
WHEN (NEW.soil_name IS DISTINCT FROM OLD.soil_name AND NEW.soil_type IS NOT DISTINCT FROM OLD.soil_type)
EXECUTE FUNCTION gmdb.type_soil_layer();

CREATE FUNCTION gmdb.retype_soil_layers() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    words text[] := CASE TG_OP WHEN 'TRUNCATE' THEN '{""}' ELSE '{}' END;
BEGIN
    IF TG_OP IN ('INSERT', 'UPDATE') THEN
        words := ARRAY(SELECT word FROM new_rows);
    END IF;
    IF TG_OP IN ('DELETE', 'UPDATE') THEN
        words := words || ARRAY(SELECT word FROM old_rows);
    END IF;
    WITH names AS MATERIALIZED (SELECT DISTINCT soil_name FROM gmdb.soil_layer),
    typed AS MATERIALIZED (
        SELECT soil_name, w.soil_type, w.grain
        FROM names LEFT JOIN LATERAL gmdb.soil_word_of(soil_name) AS w ON true
        WHERE EXISTS (SELECT FROM unnest(words) AS edited WHERE strpos(gmdb.plain_name(soil_name), edited) > 0))
    UPDATE gmdb.soil_layer AS layer SET soil_type = typed.soil_type, grain = typed.grain FROM typed
    WHERE layer.soil_name = typed.soil_name
        AND (layer.soil_type, layer.grain) IS DISTINCT FROM (typed.soil_type, typed.grain);
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.retype_soil_layers FROM PUBLIC;
CALL gmdb.after_each_statement('soil_word', 'retype', 'gmdb.retype_soil_layers()');

CREATE FUNCTION gmdb.test_depth(test gmdb.spt) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN test.depth_m + least(coalesce(test.penetration_cm, 0), 30) / 200 + 0.001;
COMMENT ON FUNCTION gmdb.test_depth IS
    'The depth that a test stands for, m: its middle, and never exactly a layer''s top.';

CREATE FUNCTION gmdb.count_blows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.n_value := gmdb.n_value(NEW.blows, NEW.penetration_cm);
    RETURN NEW;
END $$;
CREATE TRIGGER count_new BEFORE INSERT ON gmdb.spt FOR EACH ROW
WHEN (NEW.n_value IS NULL) EXECUTE FUNCTION gmdb.count_blows();
CREATE TRIGGER count_edited BEFORE UPDATE ON gmdb.spt FOR EACH ROW
WHEN ((NEW.blows, NEW.penetration_cm) IS DISTINCT FROM (OLD.blows, OLD.penetration_cm)
    AND NEW.n_value IS NOT DISTINCT FROM OLD.n_value)
EXECUTE FUNCTION gmdb.count_blows();

CREATE FUNCTION gmdb.refuse_overlap() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    depth float8;
BEGIN
    EXECUTE format(
        'SELECT min(top_m) FROM (SELECT top_m, lag(coalesce(bottom_m, ''Infinity'')) '
        'OVER (ORDER BY top_m, bottom_m) AS above FROM gmdb.%I WHERE borehole_id = $1 AND NOT doubtful) '
        'AS layers WHERE top_m < above - 1e-6', TG_TABLE_NAME)
    INTO depth USING NEW.borehole_id;
    IF depth IS NOT NULL THEN
        RAISE exclusion_violation USING MESSAGE = format(
            'rows of %s overlap at %s m in borehole %s', TG_TABLE_NAME, depth, NEW.borehole_id);
    END IF;
    RETURN NULL;
END $$;
-- Checked at commit, so that a boundary can be moved in two statements. Ingest has already marked
-- what overlaps as doubtful, and skips the check.
CREATE CONSTRAINT TRIGGER no_overlap AFTER INSERT OR UPDATE OF borehole_id, top_m, bottom_m, doubtful
ON gmdb.soil_layer INITIALLY DEFERRED FOR EACH ROW
WHEN (current_setting('gmdb.ingesting', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION gmdb.refuse_overlap();
CREATE CONSTRAINT TRIGGER no_overlap AFTER INSERT OR UPDATE OF borehole_id, top_m, bottom_m, doubtful
ON gmdb.ps_layer INITIALLY DEFERRED FOR EACH ROW
WHEN (current_setting('gmdb.ingesting', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION gmdb.refuse_overlap();

CREATE FUNCTION gmdb.tile_of_hole(hole integer) RETURNS integer LANGUAGE plpgsql AS $$
BEGIN
    -- The lock keeps the hole from moving to another tile until this edit commits. A hole that
    -- is gone has noted its own tile.
    RETURN coalesce((SELECT tile FROM gmdb.borehole WHERE id = hole FOR SHARE), 302200);
END $$;

CALL gmdb.track_changes('borehole', tile => 'tile', columns => 'tile');
CALL gmdb.track_changes('soil_layer', tile => 'gmdb.tile_of_hole(borehole_id)', columns => 'borehole_id');
CALL gmdb.track_changes('spt', tile => 'gmdb.tile_of_hole(borehole_id)', columns => 'borehole_id');
CALL gmdb.track_changes('ps_layer', tile => 'gmdb.tile_of_hole(borehole_id)', columns => 'borehole_id');
CALL gmdb.track_changes('borehole_decision', columns => 'identity', tile => '
    unnest(ARRAY(SELECT gmdb.tile_of_hole(id) FROM gmdb.borehole WHERE identity = edited.identity))');
CALL gmdb.track_changes('n_value_relation', key => 'name', columns => 'name');
CALL gmdb.track_changes('station_record', columns => 'code', tile => '
    unnest(ARRAY(SELECT gmdb.tile_of_hole(id) FROM gmdb.borehole WHERE station_code = edited.code))');

CREATE VIEW gmdb.station AS
WITH listed AS (
    -- Records of one code within 300 m of each other are one site.
    SELECT record.*, coalesce((
        SELECT min(other.id) FROM gmdb.station_record AS other
        WHERE other.code = record.code
            AND ST_DistanceSphere(other.geom, record.geom) <= 300), record.id) AS site
    FROM gmdb.station_record AS record
), sites AS (
    SELECT DISTINCT ON (code, site) code, site AS id, network, name, geom, precision_m, elevation_m,
        sensor_depth_m, closed, listed_on,
        first_value(vs30) OVER (PARTITION BY code, site ORDER BY vs30 IS NULL, id DESC) AS vs30,
        first_value(site_class) OVER (PARTITION BY code, site ORDER BY site_class IS NULL, id DESC)
            AS site_class,
        min(start_on) OVER same AS start_on, max(end_on) OVER same AS end_on,
        min(listed_on) OVER same AS first_listed_on, max(id) OVER same AS last_record
    FROM listed WINDOW same AS (PARTITION BY code, site)
    ORDER BY code, site, from_header, coalesce(listed_on, 'infinity') DESC, listed.id DESC
)
SELECT id, code, network, name, elevation_m, sensor_depth_m, vs30, start_on, end_on,
    first_listed_on, listed_on AS last_listed_on, closed,
    row_number() OVER (
        PARTITION BY code ORDER BY coalesce(end_on, 'infinity') DESC,
            coalesce(listed_on, 'infinity') DESC, start_on DESC NULLS LAST, last_record DESC
    ) = 1 AS is_latest,
    (SELECT hole.id FROM gmdb.borehole AS hole
        LEFT JOIN gmdb.hole_state ON borehole_id = hole.id
        WHERE hole.station_code = sites.code AND ST_DistanceSphere(hole.geom, sites.geom) <= 500
            AND state IS DISTINCT FROM 'excluded'
        ORDER BY duplicate_of IS NOT NULL, ST_DistanceSphere(hole.geom, sites.geom), hole.id LIMIT 1
    ) AS borehole_id,
    site_class, precision_m, geom
FROM sites;
COMMENT ON VIEW gmdb.station IS
    'One row for each site that a station has stood on, with its dates and its log.';

CREATE PROCEDURE gmdb.place_station_logs()
LANGUAGE sql
BEGIN ATOMIC
    UPDATE gmdb.borehole AS hole SET geom = place.geom, collar_m = place.elevation_m
    FROM (
        SELECT log.id, site.geom, site.elevation_m FROM gmdb.borehole AS log
        LEFT JOIN gmdb.station AS site ON site.code = log.station_code AND site.is_latest
        WHERE log.follows_station
    ) AS place
    WHERE hole.id = place.id AND ST_AsBinary(hole.geom) IS DISTINCT FROM ST_AsBinary(place.geom);
END;
COMMENT ON PROCEDURE gmdb.place_station_logs IS
    'Put the logs that state no position at the latest site of their station.';

CREATE FUNCTION gmdb.follow_station_record() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    CALL gmdb.place_station_logs();
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.follow_station_record FROM PUBLIC;
CALL gmdb.after_each_statement('station_record', 'follow', 'gmdb.follow_station_record()');

CREATE FUNCTION gmdb.stop_following() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.follows_station := false;
    RETURN NEW;
END $$;
-- A log that someone moves to a place of their own stays there.
CREATE TRIGGER moved BEFORE UPDATE OF geom ON gmdb.borehole FOR EACH ROW
WHEN (OLD.follows_station AND pg_trigger_depth() = 0
    AND current_setting('gmdb.ingesting', true) IS DISTINCT FROM 'on')
EXECUTE FUNCTION gmdb.stop_following();

CREATE VIEW gmdb.soil_layer_class AS
SELECT layer.borehole_id, layer.number, layer.top_m, layer.bottom_m, layer.soil_name, layer.soil_type,
    layer.age, tests.mean_n, class.symbol AS soil_class,
    CASE WHEN layer.age = 'diluvial' THEN coalesce(class.diluvial_symbol, class.symbol) ELSE class.symbol END
        AS soil_class_by_age
FROM gmdb.soil_layer AS layer
CROSS JOIN LATERAL (
    SELECT avg(n_value) AS mean_n FROM gmdb.spt
    WHERE spt.borehole_id = layer.borehole_id AND n_value >= 0 AND NOT layer.doubtful
        AND gmdb.test_depth(spt) > layer.top_m AND gmdb.test_depth(spt) <= coalesce(layer.bottom_m, 'Infinity')
) AS tests
LEFT JOIN gmdb.soil_class AS class ON layer.soil_type = ANY (class.soil_types)
    AND (class.n_min = 0 AND class.n_max IS NULL
        OR tests.mean_n >= class.n_min AND tests.mean_n < coalesce(class.n_max, 'Infinity'));
COMMENT ON VIEW gmdb.soil_layer_class IS
    'Each layer''s mean N and its class: soil_class by table 3.5-8, soil_class_by_age by 3.5-7.';

CREATE VIEW gmdb.unknown_soil_name AS
SELECT soil_name, count(*) AS layers FROM gmdb.soil_layer WHERE soil_type IS NULL GROUP BY soil_name;
COMMENT ON VIEW gmdb.unknown_soil_name IS 'The names that no row of soil_word types.';

CREATE VIEW gmdb.borehole_flag AS
SELECT flag.borehole_id, hole.name, flag.flag, flag.detail, state.state, state.duplicate_of,
    hole.source_file, hole.geom
FROM gmdb.hole_flag AS flag
JOIN gmdb.borehole AS hole ON hole.id = flag.borehole_id
LEFT JOIN gmdb.hole_state AS state ON state.borehole_id = flag.borehole_id;
COMMENT ON VIEW gmdb.borehole_flag IS
    'What is doubtful about each hole. Only holes whose state is used count in derived values.';

CREATE VIEW gmdb.borehole_vs30 AS
SELECT borehole_id, vs30, vs30_sigma, method, depth_m, reason, synthetic,
    ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.hole_vs30;
COMMENT ON VIEW gmdb.borehole_vs30 IS
    'Each hole''s best Vs30 (m/s) and its sigma (log10), or the reason why it has none.';

CREATE VIEW gmdb.borehole_vs30_estimate AS
SELECT borehole_id, source, vs30, vs30_sigma, depth_m, extension FROM gmdb.hole_estimate;
COMMENT ON VIEW gmdb.borehole_vs30_estimate IS
    'Every Vs30 of each hole: from its S-log, and from its N values by each relation.';

CREATE VIEW gmdb.site_validation AS
SELECT product AS site_model, borehole_id, mesh_code, observed, prior, predicted, predicted_sigma,
    depth_m, from_log
FROM gmdb.site_check;
COMMENT ON VIEW gmdb.site_validation IS
    'Each hole''s Vs30 beside that which kriging gives without any hole of its 250 m cell.';

CREATE VIEW gmdb.site_validation_summary AS
SELECT site_model, holes, count(*) AS count,
    round(sqrt(avg(log(observed / prior) ^ 2))::numeric, 3) AS prior_rms,
    round(sqrt(avg(log(observed / predicted) ^ 2))::numeric, 3) AS kriged_rms,
    round(avg(log(observed / predicted))::numeric, 3) AS kriged_bias,
    round(avg((abs(log(observed / predicted)) <= predicted_sigma)::integer), 2) AS within_sigma
FROM gmdb.site_validation, LATERAL (VALUES
    ('all', true), ('reaching 30 m', depth_m >= 30), ('PS-logs', from_log),
    ('PS-logs reaching 30 m', from_log AND depth_m >= 30)) AS part (holes, applies)
WHERE applies GROUP BY site_model, holes;
COMMENT ON VIEW gmdb.site_validation_summary IS
    'Root mean square errors in log10, and the share of holes within one predicted_sigma.';

CREATE VIEW gmdb.soil_column AS
SELECT cell.mesh_code, cell.landform, cell.bedrock_depth_m, cell.vs30, cell.period_s,
    cell.borehole_id, cell.distance_km, cell.own_hole, cell.reason, cell.flags & 1 > 0 AS synthetic,
    gmdb.grid_polygon(shape.x, shape.y, shape.span)::geometry(Polygon, 6668) AS geom
FROM gmdb.column_cell AS cell
LEFT JOIN gmdb.mesh_geometry AS shape ON shape.mesh_code = cell.mesh_code;
COMMENT ON VIEW gmdb.soil_column IS
    'Each cell''s column down to Vs 350 m/s, and the hole that it comes from, or why it has none.';

CREATE VIEW gmdb.soil_column_layer AS
SELECT cell.mesh_code, layer.borehole_id, layer.top_m, layer.bottom_m, layer.vs, layer.vp,
    layer.density, layer.soil_type
FROM gmdb.column_cell AS cell JOIN gmdb.hole_column_layer AS layer USING (borehole_id);
COMMENT ON VIEW gmdb.soil_column_layer IS 'The layers of each cell''s column; the last is the bedrock.';

-- Keeping records, events and stations consistent, and the views over what is measured on them.

ALTER TABLE gmdb.record_component ALTER samples SET STORAGE EXTERNAL;

CREATE FUNCTION gmdb.record_batch(record_id integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (10 + record_id / 81920 % 90) * 10000 + record_id / 1024 % 80 * 100
    + record_id / 128 % 8 * 10 + record_id / 16 % 8;
COMMENT ON FUNCTION gmdb.record_batch IS
    'The tile of a record. Records are measured 16 at a time by number, wherever they were taken.';
CREATE INDEX record_by_batch ON gmdb.record (gmdb.record_batch(id));

CREATE FUNCTION gmdb.note_whole() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_OP IN ('DELETE', 'UPDATE') THEN
        IF NOT EXISTS (SELECT FROM old_rows) THEN
            RETURN NULL;
        END IF;
    END IF;
    INSERT INTO gmdb.change (source) VALUES (TG_ARGV[0]);
    PERFORM pg_notify('gmdb_change', '');
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.note_whole FROM PUBLIC;

-- An edit can change which event the rows of about the same time describe.
CALL gmdb.track_changes('event_record', columns => 'name, time', key => '
    unnest(edited.name || ARRAY(SELECT near.name FROM gmdb.event_record AS near
        WHERE near.time BETWEEN edited.time - interval ''130 s'' AND edited.time + interval ''130 s''))');
-- The first notes on station_record name only the tiles of logs.
CALL gmdb.after_each_statement('station_record', 'tell', 'gmdb.note_whole(''station'')');
CALL gmdb.track_changes('observation', key => 'event', columns => 'event');
CALL gmdb.track_changes('record', tile => 'gmdb.record_batch(id)', columns => 'id');
CALL gmdb.track_changes('record_component', tile => 'gmdb.record_batch(record_id)', columns => 'record_id');
CALL gmdb.track_changes('event_peak', key => 'event', columns => 'event');
CALL gmdb.track_changes('station_estimate', tile => 'gmdb.mesh_code(lon, lat, 10000)');

CREATE FUNCTION gmdb.drop_empty_records() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM gmdb.record WHERE id IN (SELECT record_id FROM old_rows)
        AND NOT EXISTS (SELECT FROM gmdb.record_component WHERE record_id = record.id);
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.drop_empty_records FROM PUBLIC;
CREATE TRIGGER emptied AFTER DELETE ON gmdb.record_component REFERENCING OLD TABLE AS old_rows
FOR EACH STATEMENT EXECUTE FUNCTION gmdb.drop_empty_records();

CREATE FUNCTION gmdb.drop_unused_headers() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM old_rows) THEN
        DELETE FROM gmdb.event_record WHERE from_header AND id IN (SELECT event_record_id FROM old_rows)
            AND NOT EXISTS (SELECT FROM gmdb.record WHERE event_record_id = event_record.id);
        DELETE FROM gmdb.station_record WHERE from_header AND code IN (SELECT station_code FROM old_rows)
            AND NOT EXISTS (SELECT FROM gmdb.record WHERE station_code = code);
    END IF;
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.drop_unused_headers FROM PUBLIC;
CREATE TRIGGER unused AFTER DELETE ON gmdb.record REFERENCING OLD TABLE AS old_rows
FOR EACH STATEMENT EXECUTE FUNCTION gmdb.drop_unused_headers();

CREATE VIEW gmdb.event_match AS
SELECT own.id, coalesce(listed.name, own.name) AS name
FROM gmdb.event_record AS own
LEFT JOIN LATERAL (
    -- NIED's headers give the origin to the minute, and agencies differ on the place and the size.
    SELECT other.name FROM gmdb.event_record AS other
    WHERE own.from_header AND own.name ~ '^\d{8}-\d{4}' AND NOT other.from_header
        AND other.time BETWEEN own.time - interval '65 s' AND own.time + interval '65 s'
        AND coalesce(ST_DistanceSphere(other.geom, own.geom), 0) <= 100000
        AND coalesce(abs(coalesce(other.mj, other.mw) - own.mj), 0) <= 1.2
    ORDER BY abs(extract(epoch FROM other.time - own.time))::float8 / 60
        + coalesce(abs(coalesce(other.mj, other.mw) - own.mj), 0), other.id DESC
    LIMIT 1
) AS listed ON true;
COMMENT ON VIEW gmdb.event_match IS 'The event that each row of event_record describes.';

CREATE VIEW gmdb.event AS
SELECT match.name,
    (array_agg(time ORDER BY from_header, id DESC) FILTER (WHERE time IS NOT NULL))[1] AS time,
    (array_agg(depth_km ORDER BY from_header, id DESC) FILTER (WHERE depth_km IS NOT NULL))[1] AS depth_km,
    (array_agg(mw ORDER BY from_header, id DESC) FILTER (WHERE mw IS NOT NULL))[1] AS mw,
    (array_agg(mj ORDER BY from_header, id DESC) FILTER (WHERE mj IS NOT NULL))[1] AS mj,
    (array_agg(source_type ORDER BY id DESC) FILTER (WHERE source_type IS NOT NULL))[1] AS source_type,
    (array_agg(geom ORDER BY from_header, id DESC) FILTER (WHERE geom IS NOT NULL))[1]
        ::geometry(Point, 6668) AS geom,
    (array_agg(rupture ORDER BY id DESC) FILTER (WHERE rupture IS NOT NULL))[1]
        ::geometry(MultiPolygonZ, 6668) AS rupture
FROM gmdb.event_record JOIN gmdb.event_match AS match USING (id) GROUP BY match.name;
COMMENT ON VIEW gmdb.event IS
    'One row for each earthquake. Each value is the latest listed one, or else a header''s.';

CREATE VIEW gmdb.record_context AS
SELECT record.id AS record_id, record.station_code, record.sensor, record.start_time,
    coalesce(record.event, match.name, (
        -- A record whose header names no event belongs to the largest that it can have caught.
        SELECT name FROM gmdb.event_record WHERE NOT from_header
            AND time BETWEEN record.start_time - interval '3 min' AND record.end_time
        ORDER BY coalesce(mw, mj) DESC NULLS LAST, id DESC LIMIT 1)) AS event,
    coalesce(record.geom, (
        -- JMA's list has other codes than its records, but the same names.
        SELECT site.geom FROM gmdb.station_record AS site
        WHERE site.geom IS NOT NULL
            AND (site.code = record.station_code OR site.network = 'JMA' AND site.name = record.station_name)
        ORDER BY coalesce((record.start_time AT TIME ZONE INTERVAL '+09:00')::date
                BETWEEN coalesce(start_on, '-infinity') AND coalesce(end_on, 'infinity'), true) DESC,
            coalesce(listed_on, 'infinity') DESC, site.id DESC
        LIMIT 1))::geometry(Point, 6668) AS geom
FROM gmdb.record LEFT JOIN gmdb.event_match AS match ON match.id = record.event_record_id;
COMMENT ON VIEW gmdb.record_context IS 'The event and the position of each record.';

CREATE VIEW gmdb.record_flag AS
SELECT record_id, station_code, event, sensor, flag, detail
FROM gmdb.record_doubt JOIN gmdb.record_context USING (record_id);
COMMENT ON VIEW gmdb.record_flag IS 'What is doubtful about each record.';

CREATE VIEW gmdb.record_measure AS
SELECT station_code, event, sensor, start_time, pga, pgv, intensity, long_period_class,
    gmdb.intensity_class(intensity) AS intensity_class,
    floor(floor(intensity::float8 * 100 + 0.5) / 10) / 10 AS reported_intensity,
    long_period_sva, usable_low_hz, usable_high_hz, usable,
    (SELECT string_agg(flag, ', ' ORDER BY flag) FROM gmdb.record_doubt AS doubt
        WHERE doubt.record_id = record_value.record_id) AS flags,
    synthetic, record_id, geom
FROM gmdb.record_value JOIN gmdb.record_context USING (record_id);
COMMENT ON VIEW gmdb.record_measure IS
    'Each record''s PGA (cm/s2) and PGV (cm/s) of the larger horizontal, and its JMA scales.';

CREATE VIEW gmdb.record_peak AS
SELECT record_id, station_code, event, sensor, component, pga, pgv
FROM gmdb.component_value JOIN gmdb.record_context USING (record_id);
COMMENT ON VIEW gmdb.record_peak IS 'PGA (cm/s2) and PGV (cm/s) of each component.';

CREATE VIEW gmdb.record_spectrum AS
SELECT record_id, station_code, event, sensor, component, damping,
    line.period_s::text::float8 AS period_s, line.sa, line.sv, line.sd,
    (line.sd * (2 * pi() / line.period_s) ^ 2)::real AS psa
FROM gmdb.component_response AS response JOIN gmdb.record_context USING (record_id),
    unnest(response.period_s, response.sa, response.sv, response.sd) AS line (period_s, sa, sv, sd)
WHERE line.sa <> 'NaN';
COMMENT ON VIEW gmdb.record_spectrum IS
    'Response spectra within each record''s usable band: absolute and pseudo acceleration (cm/s2), '
    'relative velocity (cm/s) and displacement (cm).';

CREATE VIEW gmdb.record_fourier AS
SELECT record_id, station_code, event, sensor, component,
    line.frequency_hz::text::float8 AS frequency_hz, line.amplitude
FROM gmdb.component_value AS spectrum JOIN gmdb.record_context USING (record_id),
    unnest(spectrum.frequency_hz, spectrum.amplitude) AS line (frequency_hz, amplitude)
WHERE line.amplitude <> 'NaN';
COMMENT ON VIEW gmdb.record_fourier IS
    'Smoothed Fourier amplitude of acceleration (cm/s), within each record''s usable band.';

CREATE VIEW gmdb.event_motion AS
SELECT event, station_code, pga, pgv, intensity, record_id, synthetic,
    ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.event_peak;
COMMENT ON VIEW gmdb.event_motion IS
    'What each station saw of each event at the surface: from its usable record, or else from a table.';

CREATE VIEW gmdb.scenario_residual AS
SELECT scenario, event, station_code, measure, distance_km, observed, predicted,
    CASE measure WHEN 'intensity' THEN observed - predicted ELSE log(observed / predicted) END AS residual,
    mesh_code, left_out, synthetic, ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.residual_value;
COMMENT ON VIEW gmdb.scenario_residual IS
    'Observed against predicted motion. residual is log10 of their ratio, or for intensity the difference.';

CREATE VIEW gmdb.scenario_score AS
SELECT scenario, event, measure, count(*) AS stations, avg(residual) AS bias,
    stddev_samp(residual) AS scatter, sqrt(avg(residual ^ 2)) AS rms,
    CASE measure WHEN 'intensity' THEN corr(observed, predicted)
        ELSE corr(log(greatest(observed, 1e-9)), log(greatest(predicted, 1e-9))) END AS correlation,
    bool_or(synthetic) AS synthetic
FROM gmdb.scenario_residual GROUP BY scenario, event, measure;
COMMENT ON VIEW gmdb.scenario_score IS 'The mean, standard deviation and size of those residuals.';

CREATE VIEW gmdb.station_pair AS
SELECT station_code, reference_code, distance_km, event_count, amplification_ratio, reference_vs30
FROM gmdb.pair_value WHERE known_vs30 IS NULL;
COMMENT ON VIEW gmdb.station_pair IS
    'Each station of unknown Vs30, the station that it is measured against, and their mean PGV ratio.';

CREATE VIEW gmdb.station_pair_check AS
SELECT station_code, reference_code, distance_km, event_count, amplification_ratio, reference_vs30,
    vs30, vs30_sigma, known_vs30
FROM gmdb.pair_value WHERE known_vs30 IS NOT NULL;
COMMENT ON VIEW gmdb.station_pair_check IS 'Pairs known on both sides: the estimate beside the truth.';

CREATE VIEW gmdb.station_vs30 AS
SELECT station_code, vs30, vs30_sigma, method, synthetic,
    ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.station_estimate WHERE vs30 IS NOT NULL;
COMMENT ON VIEW gmdb.station_vs30 IS 'Vs30 (m/s) and its sigma (log10): listed, logged, or from a pair.';

CREATE VIEW gmdb.station_without_vs30 AS
SELECT station_code, reason, ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.station_estimate WHERE vs30 IS NULL;
COMMENT ON VIEW gmdb.station_without_vs30 IS 'The stations with observations that got no Vs30, and why.';

-- Deep models as users see them, and the views over what is derived from them.

INSERT INTO gmdb.deep_crust (top_m, vp, vs, density, qs, qp, assumed, evidence, citation)
SELECT *, true, 'paper', 'Fujiwara et al. (2005), 3.3. It prints no Q, so that is JIVSM''s for such layers'
FROM (VALUES (7000, 6370, 3670, 2.7, 400, 680), (16000, 6900, 3930, 2.8, 400, 680),
    (32000, 8000, 4500, 2.9, 500, 850)) AS layer;

CALL gmdb.track_changes('deep_record', tile => 'gmdb.mesh_tile(mesh_code)', key => 'deep_model');
CALL gmdb.track_changes('deep_material', key => 'deep_model');
CALL gmdb.track_changes('deep_crust', key => 'deep_model');
CALL gmdb.track_changes('deep_point');
CALL gmdb.track_changes('phase_velocity');
CALL gmdb.track_changes('hv_value');
CALL gmdb.track_changes('gravity_point', tile => 'tile', columns => 'tile');
CALL gmdb.track_changes('long_period_coefficient', key => 'relation');
CALL gmdb.track_changes('long_period_site_term', key => 'relation');

CREATE VIEW gmdb.deep_column AS
(SELECT DISTINCT ON (deep_model, mesh_code) deep_model, mesh_code, east_deg, north_deg,
    top_m, vs, vp, density, qs, qp, assumed, coalesce(synthetic, false) AS synthetic
FROM gmdb.deep_record AS record LEFT JOIN gmdb.source_file AS file ON file.id = file_id
ORDER BY deep_model, mesh_code, coalesce(synthetic, false), precedence DESC NULLS FIRST, record.id DESC)
UNION ALL
SELECT product, mesh_code, east_deg, north_deg, top_m, vs, vp, density, qs, qp, assumed, synthetic
FROM gmdb.deep_cell;
COMMENT ON VIEW gmdb.deep_column IS 'The row that applies for each cell of each model, ingested or derived.';

CREATE VIEW gmdb.deep_property AS
SELECT DISTINCT ON (deep_model, layer) deep_model, layer, vs, vp, density, qs, qp, assumed
FROM gmdb.deep_material AS material LEFT JOIN gmdb.source_file AS file ON file.id = file_id
ORDER BY deep_model, layer, precedence DESC NULLS FIRST, material.id DESC;
COMMENT ON VIEW gmdb.deep_property IS 'The rows of deep_material that apply.';

CREATE VIEW gmdb.deep_model AS
WITH RECURSIVE ingested (name) AS (
    SELECT min(deep_model) FROM gmdb.deep_record
    UNION ALL
    SELECT (SELECT min(deep_model) FROM gmdb.deep_record WHERE deep_model > name) FROM ingested
    WHERE name IS NOT NULL
)
SELECT name, 'ingested' AS origin FROM ingested WHERE name IS NOT NULL
UNION ALL
SELECT name, CASE kind WHEN 'deep-model' THEN 'interpolated' ELSE 'tuned' END FROM gmdb.product
WHERE kind IN ('deep-model', 'deep-tuning');
COMMENT ON VIEW gmdb.deep_model IS 'The deep models, and how each was made.';

CREATE VIEW gmdb.deep_layer AS
SELECT cell.deep_model, mesh_code, layer.top_m, bottom_m, coalesce(layer.vs, listed.vs::real) AS vs,
    coalesce(layer.vp, listed.vp::real) AS vp, coalesce(layer.density, listed.density::real) AS density,
    coalesce(layer.qs, listed.qs::real) AS qs, coalesce(layer.qp, listed.qp::real) AS qp,
    cell.assumed OR coalesce(listed.assumed, false) AS assumed, synthetic
FROM gmdb.deep_column AS cell
CROSS JOIN unnest(cell.top_m, cell.top_m[2:], cell.vs, cell.vp, cell.density, cell.qs, cell.qp)
    WITH ORDINALITY AS layer (top_m, bottom_m, vs, vp, density, qs, qp, number)
LEFT JOIN gmdb.deep_property AS listed
    ON (listed.deep_model, listed.layer) = (cell.deep_model, number) AND cell.vs IS NULL
WHERE bottom_m IS DISTINCT FROM layer.top_m;
COMMENT ON VIEW gmdb.deep_layer IS 'Every layer of every cell; the half-space has no bottom_m.';

CREATE FUNCTION gmdb.crust_of(model text) RETURNS SETOF gmdb.deep_crust
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT crust.* FROM gmdb.deep_crust AS crust, (
        SELECT deep_model, file_id FROM gmdb.deep_crust LEFT JOIN gmdb.source_file AS file ON file.id = file_id
        WHERE coalesce(deep_model, model) = model ORDER BY deep_model, precedence DESC NULLS FIRST LIMIT 1
    ) AS chosen
    WHERE (crust.deep_model, crust.file_id) IS NOT DISTINCT FROM (chosen.deep_model, chosen.file_id)
    ORDER BY top_m, id;
END;
COMMENT ON FUNCTION gmdb.crust_of IS 'The crust below a deep model.';

CREATE FUNCTION gmdb.shifted_polygon(code bigint, east_deg real, north_deg real) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Translate(gmdb.mesh_polygon(code), east_deg, north_deg);
COMMENT ON FUNCTION gmdb.shifted_polygon IS 'The true outline of a cell of a deep model.';

CREATE FUNCTION gmdb.deep_column_at(lon float8, lat float8, model text) RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT mesh_code
    FROM (VALUES (10000, 80), (1000, 8), (500, 4), (250, 2), (125, 1)) AS size (metres, span),
        unnest('{0,-1,1}'::int[]) AS dx, unnest('{0,-1,1}'::int[]) AS dy,
        LATERAL (
            SELECT mesh_code, ST_Centroid(gmdb.shifted_polygon(mesh_code, east_deg, north_deg)) AS centre
            FROM gmdb.deep_column WHERE deep_model = model
                AND mesh_code = gmdb.mesh_code(lon + dx * span / 640.0, lat + dy * span / 960.0, metres)
                AND ((dx, dy) = (0, 0) OR (east_deg, north_deg) <> (0, 0)) OFFSET 0) AS cell,
        greatest(abs(ST_X(centre) - lon) * 640 / span, abs(ST_Y(centre) - lat) * 960 / span) AS gap
    WHERE gap < 0.505 ORDER BY span, gap LIMIT 1;
END;
COMMENT ON FUNCTION gmdb.deep_column_at IS 'The code of the cell of a deep model that truly holds a point.';

CREATE FUNCTION gmdb.deep_layers_at(lon float8, lat float8, deep_model text DEFAULT NULL)
RETURNS TABLE (top_m real, bottom_m real, vs real, vp real, density real, qs real, qp real,
    is_crust boolean, assumed boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
    model text := $3;
    known text[] := ARRAY(SELECT name FROM gmdb.deep_model);
    cell bigint;
BEGIN
    model := coalesce(model, CASE cardinality(known) WHEN 1 THEN known[1] ELSE 'default' END);
    IF model <> ALL (known) THEN
        RAISE undefined_object USING MESSAGE = format(
            'there is no deep model %L: name one of (%s)', model, array_to_string(known, ', '));
    END IF;
    cell := gmdb.deep_column_at(lon, lat, model);
    RETURN QUERY
    WITH own AS (SELECT * FROM gmdb.deep_layer WHERE deep_model = model AND mesh_code = cell)
    SELECT top_m, lead(top_m) OVER (ORDER BY top_m), vs, vp, density, qs, qp, is_crust, assumed FROM (
        SELECT top_m, vs, vp, density, qs, qp, false AS is_crust, assumed FROM own
        UNION ALL
        SELECT crust.top_m::real, crust.vs::real, crust.vp::real, crust.density::real, crust.qs::real,
            crust.qp::real, true, crust.assumed
        FROM gmdb.crust_of(model) AS crust JOIN own
            ON own.bottom_m IS NULL AND crust.top_m > own.top_m AND crust.vs > own.vs
    ) AS layer ORDER BY 1;
END $$;
COMMENT ON FUNCTION gmdb.deep_layers_at IS 'The layers under a point, with the crust; none outside the model.';

CREATE FUNCTION gmdb.depth_to_vs(lon float8, lat float8, vs float8, deep_model text DEFAULT NULL)
RETURNS real LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT min(top_m) FROM gmdb.deep_layers_at($1, $2, $4) AS layer WHERE layer.vs >= $3
$$;
COMMENT ON FUNCTION gmdb.depth_to_vs IS 'The depth in m at which Vs first reaches a value.';

CREATE VIEW gmdb.deep_period AS
SELECT product AS deep_model, mesh_code, period_s, amplification, thickness_m,
    CASE WHEN thickness_m = 0 THEN 'no layer lies between the two velocities'
        WHEN period_s IS NULL THEN 'the transfer function has no peak' END AS reason,
    assumed, synthetic, gmdb.shifted_polygon(mesh_code, east_deg, north_deg)::geometry(Polygon, 6668) AS geom
FROM gmdb.deep_period_cell;
COMMENT ON VIEW gmdb.deep_period IS 'Tdg (s): the longest-period peak of each cell''s SH transfer function.';

CREATE VIEW gmdb.deep_transfer AS
SELECT product AS deep_model, mesh_code, (0.2 * 10 ^ ((number - 1) / 32.0::float8))::real AS period_s,
    line.amplification
FROM gmdb.deep_period_cell, unnest(transfer) WITH ORDINALITY AS line (amplification, number);
COMMENT ON VIEW gmdb.deep_transfer IS 'That transfer function, from 0.2 to 20 s.';

CREATE VIEW gmdb.station_hv AS
SELECT station_code, record_count, peak_period_s, peak_ratio, highest_period_s, synthetic,
    ST_SetSRID(ST_Point(lon, lat), 6668)::geometry(Point, 6668) AS geom
FROM gmdb.hv_value;
COMMENT ON VIEW gmdb.station_hv IS 'The peaks of each station''s mean ratio of radial to vertical motion.';

CREATE VIEW gmdb.station_hv_curve AS
SELECT station_code, NULL AS deep_model, line.* FROM gmdb.hv_value, unnest(period_s, ratio) AS line (period_s, ratio)
WHERE line.ratio <> 'NaN'
UNION ALL
SELECT station_code, deep_model, line.* FROM gmdb.hv_theory JOIN gmdb.hv_value USING (station_code),
    unnest(period_s, hv_theory.ratio) AS line (period_s, ratio)
WHERE line.ratio <> 'NaN';
COMMENT ON VIEW gmdb.station_hv_curve IS 'H/V by period: observed where deep_model is NULL, else theoretical.';

CREATE VIEW gmdb.gravity_residual AS
SELECT product AS deep_model, point_id, bouguer_mgal, restored_mgal, residual_mgal, computed_mgal,
    residual_mgal - computed_mgal AS misfit_mgal, regional_mgal IS NOT NULL AS regional_removed, synthetic, geom
FROM gmdb.gravity_value JOIN gmdb.gravity_point ON id = point_id;
COMMENT ON VIEW gmdb.gravity_residual IS 'Observed residual gravity beside that of each deep model, mGal.';

CREATE VIEW gmdb.scenario_spectrum AS
SELECT cell.product AS scenario, cell.mesh_code, line.period_s, nullif(line.sv, 'NaN') AS sv,
    nullif(line.sa, 'NaN') AS sa, tdg_s, coalesce(line.period_s > longest_valid_s, false) AS outside_range,
    coalesce(on_bedrock, false) AS on_bedrock,
    gmdb.mesh_polygon(cell.mesh_code)::geometry(Polygon, 6668) AS geom
FROM gmdb.spectrum_cell AS cell JOIN gmdb.scenario_source AS source ON source.scenario = cell.product,
    unnest(source.period_s, cell.sv, cell.sa) AS line (period_s, sv, sa);
COMMENT ON VIEW gmdb.scenario_spectrum IS
    'Response at 5 % damping: relative velocity (cm/s) and, where the method gives it, absolute acceleration.';

-- The soil curves that gmdb ships, and the views over waveforms.

INSERT INTO gmdb.soil_curve (curve, strain, g_ratio, damping, evidence, citation)
SELECT curve, strain, g_ratio, percent / 100, 'implementation', citation || ', as tabled in pyStrata'
FROM (VALUES
    ('seed-idriss-1970-sand', '{1,.99,.96,.88,.74,.52,.29,.15,.06}'::float8[],
        '{.57,.86,1.7,3.1,5.5,9.5,15.5,21.1,24.6}'::float8[], 'Seed and Idriss (1970), mean for sand'),
    ('vucetic-dobry-1991-pi0', '{1,1,.96,.88,.7,.47,.26,.11,.03}', '{1,1,1,3,5.4,9.8,15,20.3,24}',
        'Vucetic and Dobry (1991)'),
    ('vucetic-dobry-1991-pi15', '{1,1,.99,.94,.81,.64,.41,.22,.1}', '{1,1,1,2.6,4.5,7.5,11.6,16,20}',
        'Vucetic and Dobry (1991)'),
    ('vucetic-dobry-1991-pi30', '{1,1,1,.98,.9,.75,.53,.35,.17}', '{1,1,1,2.1,3.8,5.9,8.8,12.5,16.9}',
        'Vucetic and Dobry (1991)'),
    ('vucetic-dobry-1991-pi50', '{1,1,1,1,.95,.84,.67,.47,.25}', '{1,1,1,1.8,2.9,4.3,6.2,9.5,13.5}',
        'Vucetic and Dobry (1991)'),
    ('vucetic-dobry-1991-pi100', '{1,1,1,1,.98,.92,.81,.63,.37}', '{1,1,1,1.5,2,2.9,4.1,6.5,9.8}',
        'Vucetic and Dobry (1991)'),
    ('vucetic-dobry-1991-pi200', '{1,1,1,1,1,.96,.89,.75,.53}', '{1,1,1,1.3,1.6,2.1,3,4.8,8.1}',
        'Vucetic and Dobry (1991)')
) AS listed (curve, ratios, percents, citation),
    unnest('{1e-6,3.16e-6,1e-5,3.16e-5,1e-4,3.16e-4,1e-3,3.16e-3,1e-2}'::float8[], ratios, percents)
        AS point (strain, g_ratio, percent);

INSERT INTO gmdb.soil_curve_formula VALUES
    ('hardin-drnevich-clay', 'hardin-drnevich', 0.0018, 0.17, NULL, 'unverified', NULL),
    ('hardin-drnevich-sand', 'hardin-drnevich', 0.0010, 0.21, NULL, 'unverified', NULL);
INSERT INTO gmdb.soil_curve_formula
SELECT 'darendeli-2001-pi' || plasticity, 'darendeli', NULL, NULL, plasticity, 'implementation',
    'Darendeli (2001), normally consolidated, ten cycles at 1 Hz'
FROM unnest('{0,15,30,50,100}'::int[]) AS plasticity;

CALL gmdb.track_changes('soil_curve', key => 'curve');
CALL gmdb.track_changes('soil_curve_formula', key => 'curve');

CREATE VIEW gmdb.scenario_waveform AS
SELECT scenario, site, seed, level, component, start_s + (number - 1) * dt_s AS time_s, sample.acceleration
FROM gmdb.site_waveform, unnest(acceleration) WITH ORDINALITY AS sample (acceleration, number);
COMMENT ON VIEW gmdb.scenario_waveform IS 'Acceleration (cm/s2) at named sites, by time from the start of rupture.';

CREATE VIEW gmdb.soil_response_waveform AS
SELECT response, (number - 1) * dt_s AS time_s, sample.input, sample.surface
FROM gmdb.soil_response, unnest(input, surface) WITH ORDINALITY AS sample (input, surface, number);
COMMENT ON VIEW gmdb.soil_response_waveform IS 'Acceleration (cm/s2) at the outcrop and at the surface.';

-- Views for QGIS and GDAL: each has one geometry of a declared type, and a unique integer first.

CREATE VIEW gmdb.layer_borehole AS
SELECT hole.id, hole.name, state.state, flags.flags, value.vs30, value.vs30_sigma, value.method,
    hole.length_m, hole.collar_m, hole.source_file, value.synthetic, hole.geom
FROM gmdb.borehole AS hole
LEFT JOIN gmdb.hole_state AS state ON state.borehole_id = hole.id
LEFT JOIN gmdb.hole_vs30 AS value ON value.borehole_id = hole.id
LEFT JOIN (
    SELECT borehole_id, string_agg(flag, ', ' ORDER BY flag) AS flags FROM gmdb.hole_flag GROUP BY 1
) AS flags ON flags.borehole_id = hole.id;
COMMENT ON VIEW gmdb.layer_borehole IS 'Each borehole with its Vs30 and its quality flags.';

CREATE VIEW gmdb.layer_fault AS
SELECT fault.id * 1000::int8 + number AS id, code, name, number AS plane, top_km, length_km, width_km,
    strike, dip,
    ST_SetSRID(ST_MakePolygon(ST_MakeLine(ARRAY[a, b, c, d, a]::geometry[])), 6668)::geometry(Polygon, 6668) AS geom
FROM gmdb.fault JOIN gmdb.fault_plane ON fault_id = fault.id,
    -- A vertical plane is given a metre, so that its outline is a valid polygon.
    greatest(1000 * width_km * cosd(dip), 1) AS across_m,
    LATERAL (SELECT ST_Point(lon, lat)::geography) AS origin (a),
    ST_Project(a, 1000 * length_km, radians(strike)) AS b,
    ST_Project(b, across_m, radians((strike::numeric + 90) % 360)) AS c,
    ST_Project(a, across_m, radians((strike::numeric + 90) % 360)) AS d;
COMMENT ON VIEW gmdb.layer_fault IS 'The planes of the ingested faults, from above. The first side is the top edge.';

CREATE VIEW gmdb.layer_residual AS
SELECT row_number() OVER (ORDER BY scenario, event, station_code, measure) AS id, *
FROM gmdb.scenario_residual;
COMMENT ON VIEW gmdb.layer_residual IS 'scenario_residual, numbered.';

-- Each site model, scenario and map of Tdg has a view of its own, such as layer_site_default. A
-- migration that replaces one of the views under these must drop them and make them again.
CREATE FUNCTION gmdb.layer_name(kind text, name text, id integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 'layer_' || replace(kind, '-', '_') || '_'
    || CASE WHEN octet_length(name) <= 45 THEN name ELSE left(name, 8) || '#' || id END;
COMMENT ON FUNCTION gmdb.layer_name IS 'The name of the view that shows one product.';

CREATE FUNCTION gmdb.keep_layer() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    whole text := CASE NEW.kind WHEN 'site' THEN 'site_amplification'
        WHEN 'scenario' THEN 'scenario_motion' WHEN 'deep-period' THEN 'deep_period' END;
    layer text := gmdb.layer_name(NEW.kind, NEW.name, NEW.id);
    names text[];
BEGIN
    IF TG_OP = 'DELETE' THEN
        EXECUTE format('DROP VIEW IF EXISTS gmdb.%I', gmdb.layer_name(OLD.kind, OLD.name, OLD.id));
    ELSIF whole IS NOT NULL THEN
        -- The first column names the product, and the second is mesh_code.
        SELECT array_agg(quote_ident(attname) ORDER BY attnum) INTO names FROM pg_attribute
        WHERE attrelid = ('gmdb.' || whole)::regclass;
        EXECUTE format('CREATE VIEW gmdb.%I AS SELECT %s FROM gmdb.%I WHERE %s = %L',
            layer, array_to_string(names[2:], ', '), whole, names[1], NEW.name);
        EXECUTE format('COMMENT ON VIEW gmdb.%I IS %L', layer, format('The rows of %s for %s.', whole, NEW.name));
    END IF;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION gmdb.keep_layer IS 'Makes and drops the view of each product that is a map.';

CREATE TRIGGER layered AFTER INSERT OR DELETE ON gmdb.product FOR EACH ROW
EXECUTE FUNCTION gmdb.keep_layer();
