-- Summaries by area. Their tables hold a row for each area in each tile, which these views add up.
-- In the tables, an empty area_code is the outside of every area, and an empty counted is the land.

-- A summary's region, and the sigmas that a scenario's cells share, follow from these.
CALL gmdb.track_changes('scenario_source', key => 'scenario');
CALL gmdb.track_changes('suite_source', key => 'suite');

CREATE VIEW gmdb.area_cell AS
SELECT piece.mesh_code, nullif(area_code, '') AS area_code,
    coalesce(sum(gmdb.cell_area_km2(piece.mesh_code)) FILTER (WHERE counted = ''), 0) AS area_km2,
    coalesce(sum(amount) FILTER (WHERE counted = 'population'), 0) AS population,
    bool_or(flags & 1 > 0) AS synthetic,
    gmdb.mesh_polygon(piece.mesh_code)::geometry(Polygon, 6668) AS geom
FROM gmdb.area_part, unnest(cells, amounts) AS piece (mesh_code, amount)
WHERE counted IN ('', 'population') GROUP BY 1, 2;
COMMENT ON VIEW gmdb.area_cell IS
    'Each land cell''s area and people. People with no land under them keep a cell with no area_km2. '
    'A cell whose people were counted more finely has a row for each area that they are in.';

CREATE VIEW gmdb.area_total AS
WITH counted_in AS (
    SELECT DISTINCT mesh_code / 100 AS square FROM gmdb.area_part WHERE counted = 'population'
), total AS (
    SELECT area_code, coalesce(sum(total) FILTER (WHERE counted = ''), 0) AS area_km2,
        CASE WHEN EXISTS (TABLE counted_in)
            THEN coalesce(sum(total) FILTER (WHERE counted = 'population'), 0) END AS population,
        coalesce(sum(unmeshed_km2), 0) AS unmeshed_km2, sum(ceded_km2) AS ceded_km2,
        sum(total + coalesce(unmeshed_km2, 0)) FILTER (
            WHERE counted = '' AND mesh_code / 100 NOT IN (TABLE counted_in)) AS uncounted_km2,
        bool_or(flags & 1 > 0 AND counted IN ('', 'population')) AS synthetic
    FROM gmdb.area_part GROUP BY 1)
SELECT nullif(area_code, '') AS area_code, area.name AS area_name, area.prefecture, area_km2, population,
    unmeshed_km2, total.synthetic,
    CASE WHEN area_code = '' THEN 'outside every area' ELSE nullif(concat_ws('; ',
        CASE WHEN unmeshed_km2 > little THEN 'the mesh does not cover all of the area' END,
        CASE WHEN ceded_km2 > little THEN 'without the part that other areas overlap' END,
        CASE WHEN population = 0 THEN 'no people are loaded for the area'
            WHEN population > 0 AND uncounted_km2 > little THEN 'no people are loaded for part of the area' END
    ), '') END AS note
FROM total LEFT JOIN gmdb.area ON code = area_code,
    LATERAL (SELECT 0.02 * (area_km2 + unmeshed_km2)) AS slivers (little);
COMMENT ON VIEW gmdb.area_total IS
    'The land (km2) and the people of each area, and of the outside of all, whose area_code is NULL.';

-- These two compare an area's land and people in a result's region with those of the whole area.
CREATE FUNCTION gmdb.share_covered(km2 float8, people float8, whole_km2 float8, whole_people float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN whole_people > 0 THEN coalesce(people, 0) / whole_people ELSE km2 / nullif(whole_km2, 0) END;
COMMENT ON FUNCTION gmdb.share_covered IS 'The share of an area''s people, or else of its land, in a region.';

CREATE FUNCTION gmdb.area_note(km2 float8, people float8, whole_km2 float8, whole_people float8, note text)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN note IS DISTINCT FROM 'outside every area'
        AND (coalesce(km2, 0) < whole_km2 - 1e-3 OR coalesce(people, 0) < whole_people - 1e-3)
    THEN 'only part of the area is in the region' || coalesce('; ' || note, '') ELSE note END;
COMMENT ON FUNCTION gmdb.area_note IS 'The note of area_total, and whether a region cuts the area.';

CREATE VIEW gmdb.area_site AS
SELECT model.name AS site_model, whole.area_code,
    (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY cell) FROM (
        SELECT unnest(vs30) FROM gmdb.area_site_tile
        WHERE product = model.name AND area_code = coalesce(whole.area_code, '')) AS t (cell)
    )::real AS vs30_median,
    (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY cell) FROM (
        SELECT unnest(arv) FROM gmdb.area_site_tile
        WHERE product = model.name AND area_code = coalesce(whole.area_code, '')) AS t (cell)
    )::real AS arv_median,
    population, area_km2, area_name, prefecture, note,
    synthetic OR EXISTS (
        SELECT FROM gmdb.area_site_tile
        WHERE product = model.name AND area_code = coalesce(whole.area_code, '') AND flags & 1 > 0
    ) AS synthetic
FROM gmdb.product AS model, gmdb.area_total AS whole
WHERE model.kind = 'area-site' AND model.run_id IS NOT NULL;
COMMENT ON VIEW gmdb.area_site IS
    'The ground of each area: the median Vs30 (m/s) and amplification of its land cells that have '
    'one, with its people and its land (km2). area_code is NULL outside every area.';

CREATE FUNCTION gmdb.class_numbered(number integer) RETURNS gmdb.jma_class
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('{0,1,2,3,4,5-,5+,6-,6+,7}'::text[])[number + 1];
COMMENT ON FUNCTION gmdb.class_numbered IS 'The JMA class with a number from 0 to 9; NULL for any other.';

-- 10, 11 and 12 are the classes of exposure_tile that say why there is no intensity.
CREATE VIEW gmdb.exposure_class AS
SELECT product AS scenario, area_code, counted, least(class, 10) AS class, sum(amount) AS amount,
    sum(amount_minus_sigma) FILTER (WHERE class < 13) AS amount_minus_sigma,
    sum(amount_plus_sigma) FILTER (WHERE class < 13) AS amount_plus_sigma,
    bit_or(1 << class) AS classes, bool_or(flags & 1 > 0) AS synthetic
FROM gmdb.exposure_tile GROUP BY 1, 2, 3, 4;
COMMENT ON VIEW gmdb.exposure_class IS 'The sums of exposure_tile. classes has a bit for each class summed.';

CREATE FUNCTION gmdb.why_no_value(classes integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(substr(
    CASE WHEN classes & (1 << 10) > 0 THEN '; no value: no mesh' ELSE '' END
    || CASE WHEN classes & (1 << 11) > 0 THEN '; no value: water' ELSE '' END
    || CASE WHEN classes & (1 << 12) > 0 THEN '; no value: no Vs30, or none by this method' ELSE '' END,
    3), '');
COMMENT ON FUNCTION gmdb.why_no_value IS 'exposure_class.classes in words.';

CREATE VIEW gmdb.scenario_exposure AS
WITH part AS NOT MATERIALIZED (
    SELECT scenario, area_code AS code, class,
        coalesce(sum(amount) FILTER (WHERE counted = ''), 0) AS km2,
        coalesce(sum(amount) FILTER (WHERE counted = 'population'), 0) AS people,
        bit_or(classes) AS classes, bool_or(synthetic) AS synthetic
    FROM gmdb.exposure_class WHERE counted IN ('', 'population') AND amount > 0 GROUP BY 1, 2, 3)
SELECT scenario, whole.area_code, gmdb.class_numbered(class)::text AS intensity_class, km2 AS area_km2,
    CASE WHEN whole.population IS NOT NULL THEN people END AS population,
    area_name, prefecture, whole.population AS area_population,
    gmdb.share_covered(all_km2, all_people, whole.area_km2 + unmeshed_km2, whole.population) AS covered,
    nullif(concat_ws('; ', gmdb.why_no_value(classes),
        gmdb.area_note(all_km2, all_people, whole.area_km2, whole.population, whole.note)), '') AS note,
    part.synthetic
FROM (
    SELECT *, sum(km2) OVER area AS all_km2, sum(people) OVER area AS all_people
    FROM part WINDOW area AS (PARTITION BY scenario, code)
) AS part JOIN gmdb.area_total AS whole ON coalesce(whole.area_code, '') = code;
COMMENT ON VIEW gmdb.scenario_exposure IS
    'The land (km2) and the people of each area in each intensity class of a scenario or a suite. '
    'area_code is NULL outside every area, and intensity_class where there is no value. covered is '
    'the share of area_population, or with no people of the land, that is in the region.';

CREATE VIEW gmdb.scenario_exposure_range AS
SELECT scenario, whole.area_code, gmdb.class_numbered(class)::text AS intensity_class,
    people AS population, fewer AS population_minus_sigma, more AS population_plus_sigma,
    at_least, at_least_minus_sigma, at_least_plus_sigma,
    area_name, prefecture, whole.population AS area_population,
    gmdb.share_covered(all_km2, all_people, whole.area_km2 + unmeshed_km2, whole.population) AS covered,
    nullif(concat_ws('; ', CASE WHEN class = 10 THEN gmdb.why_no_value(classes) END,
        CASE WHEN fewer IS NULL THEN 'the scenario has no sigma here' END,
        gmdb.area_note(all_km2, all_people, whole.area_km2, whole.population, whole.note)), '') AS note,
    part.synthetic
FROM (
    SELECT *, sum(people) FILTER (WHERE class < 10) OVER above AS at_least,
        sum(fewer) FILTER (WHERE class < 10) OVER above AS at_least_minus_sigma,
        sum(more) FILTER (WHERE class < 10) OVER above AS at_least_plus_sigma
    FROM (
        SELECT scenario, area_code AS code, every.class,
            sum(amount * here) AS people,
            CASE WHEN bit_or(classes) & (1 << 13) = 0 THEN sum(amount_minus_sigma * here) END AS fewer,
            CASE WHEN bit_or(classes) & (1 << 13) = 0 THEN sum(amount_plus_sigma * here) END AS more,
            sum(amount) FILTER (WHERE counted = '') AS all_km2,
            sum(amount) FILTER (WHERE counted <> '') AS all_people,
            bit_or(classes * here) AS classes, bool_or(synthetic) AS synthetic
        FROM gmdb.exposure_class AS own, generate_series(0, 10) AS every (class),
            LATERAL (SELECT (own.class = every.class AND counted <> '')::integer) AS t (here)
        WHERE counted IN ('', 'population') GROUP BY 1, 2, 3
    ) AS by_class WINDOW above AS (PARTITION BY scenario, code ORDER BY class DESC)
) AS part JOIN gmdb.area_total AS whole ON coalesce(whole.area_code, '') = code
WHERE whole.population IS NOT NULL AND (class < 10 OR people > 0);
COMMENT ON VIEW gmdb.scenario_exposure_range IS
    'The people of each area in every class, and in that class or more: at the median intensity, and '
    'if it were one sigma lower, or higher, in all cells at once.';

CREATE VIEW gmdb.scenario_count AS
SELECT scenario, whole.area_code, gmdb.class_numbered(class)::text AS intensity_class, counted, amount,
    area_name, prefecture, area_amount,
    nullif(concat_ws('; ', gmdb.why_no_value(classes), CASE WHEN whole.area_code IS NULL THEN whole.note
        WHEN in_region < area_amount - 1e-3 THEN 'only part of the area is in the region' END), '') AS note,
    part.synthetic
FROM (
    SELECT *, sum(amount) OVER (PARTITION BY scenario, area_code, counted) AS in_region
    FROM gmdb.exposure_class WHERE counted <> '' AND amount > 0
) AS part
JOIN (SELECT area_code, counted, sum(total) AS area_amount FROM gmdb.area_part GROUP BY 1, 2) AS own
    USING (area_code, counted)
JOIN gmdb.area_total AS whole ON coalesce(whole.area_code, '') = part.area_code;
COMMENT ON VIEW gmdb.scenario_count IS
    'As scenario_exposure, for each thing that is counted, such as buildings. Never sum across counted.';

CREATE VIEW gmdb.hazard_count AS
SELECT product AS hazard, nullif(area_code, '') AS area_code, years, counted, sum(amount) AS amount,
    sum(expected_5_lower) AS expected_5_lower, sum(expected_5_upper) AS expected_5_upper,
    sum(expected_6_lower) AS expected_6_lower, sum(expected_6_upper) AS expected_6_upper,
    sum(without_value) AS amount_without_value, bool_or(flags & 1 > 0) AS synthetic
FROM gmdb.hazard_exposure_tile WHERE counted <> '' GROUP BY 1, 2, 3, 4;
COMMENT ON VIEW gmdb.hazard_count IS
    'As hazard_exposure, for each thing that is counted, such as buildings. Never sum across counted.';

CREATE VIEW gmdb.hazard_exposure AS
SELECT hazard, whole.area_code, years, people * known AS population,
    expected_5_lower * valued AS expected_5_lower, expected_5_upper * valued AS expected_5_upper,
    expected_6_lower * valued AS expected_6_lower, expected_6_upper * valued AS expected_6_upper,
    without_value * known AS population_without_value, km2 AS area_km2,
    area_name, prefecture, whole.population AS area_population,
    gmdb.share_covered(km2, people, whole.area_km2 + unmeshed_km2, whole.population) AS covered,
    nullif(concat_ws('; ', CASE WHEN without_value > 0 THEN 'some of the people have no value' END,
        gmdb.area_note(km2, people, whole.area_km2, whole.population, whole.note)), '') AS note,
    part.synthetic, (SELECT notice FROM gmdb.hazard_summary AS own WHERE own.hazard = part.hazard)
FROM (
    SELECT product AS hazard, area_code AS code, years, sum(amount * (1 - here)) AS km2,
        sum(amount * here) AS people, sum(without_value * here) AS without_value,
        sum(expected_5_lower * here) AS expected_5_lower, sum(expected_5_upper * here) AS expected_5_upper,
        sum(expected_6_lower * here) AS expected_6_lower, sum(expected_6_upper * here) AS expected_6_upper,
        bool_or(flags & 1 > 0) AS synthetic
    FROM gmdb.hazard_exposure_tile, LATERAL (SELECT (counted <> '')::integer) AS t (here)
    WHERE counted IN ('', 'population') GROUP BY 1, 2, 3
) AS part JOIN gmdb.area_total AS whole ON coalesce(whole.area_code, '') = code,
-- Each is 1 or NULL, so that what is not known never reads as nobody.
LATERAL (SELECT CASE WHEN whole.population IS NOT NULL THEN 1 END) AS a (known),
LATERAL (SELECT CASE WHEN people = 0 OR without_value < people THEN known END) AS b (valued);
COMMENT ON VIEW gmdb.hazard_exposure IS
    'The people of each area in a hazard''s region, and how many are expected to feel each class or '
    'more within some years: the sum of each cell''s people times its probability.';

CREATE VIEW gmdb.suite_fault_exposure AS
SELECT part.suite, part.fault AS scenario, whole.area_code,
    gmdb.class_numbered(class)::text AS intensity_class,
    CASE WHEN whole.population IS NOT NULL THEN people END AS population, km2 AS area_km2,
    source.name AS fault_name, area_name, prefecture, whole.population AS area_population,
    part.synthetic OR source.synthetic AS synthetic
FROM (
    SELECT product AS suite, fault, area_code AS code, class,
        coalesce(sum(amount) FILTER (WHERE counted = ''), 0) AS km2,
        coalesce(sum(amount) FILTER (WHERE counted = 'population'), 0) AS people,
        bool_or(flags & 1 > 0) AS synthetic
    FROM gmdb.fault_exposure_tile WHERE counted IN ('', 'population') GROUP BY 1, 2, 3, 4
) AS part JOIN gmdb.area_total AS whole ON coalesce(whole.area_code, '') = code
LEFT JOIN gmdb.suite_source AS source USING (suite, fault);
COMMENT ON VIEW gmdb.suite_fault_exposure IS
    'The people and the land (km2) of each area, within a suite''s region, in each class from 5- up if '
    'one fault breaks. scenario is the fault''s code. Never sum across faults.';
