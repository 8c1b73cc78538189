-- Areas and counts: which rows apply, and the guard against counting a place twice.

CALL gmdb.keep_history('area_record', 'code');
CALL gmdb.keep_history('population_record', 'mesh_code');
-- An area's row can hide another of its code anywhere, so an edit reaches everywhere.
CALL gmdb.track_changes('area_record');
CALL gmdb.track_changes('population_record', tile => 'gmdb.mesh_tile(mesh_code)');

CREATE VIEW gmdb.area AS
WITH latest AS (
    SELECT DISTINCT ON (code) own.id, code, own.name, prefecture, coalesce(synthetic, false) AS synthetic
    FROM gmdb.area_record AS own LEFT JOIN gmdb.source_file AS file ON file.id = file_id
    ORDER BY code, file.synthetic NULLS FIRST, precedence DESC, own.id DESC)
SELECT own.code, own.name, own.prefecture, own.geom, latest.synthetic,
    ST_PointOnSurface(own.geom)::geometry(Point, 6668) AS label_point, own.file_id, own.id
FROM gmdb.area_record AS own JOIN latest USING (id)
WHERE own.name IS DISTINCT FROM own.prefecture OR own.prefecture NOT IN (
    SELECT prefecture FROM latest WHERE name <> prefecture AND NOT synthetic);
COMMENT ON VIEW gmdb.area IS
    'One row for each code: that entered in SQL, or else the latest file''s, real before synthetic. '
    'A whole prefecture stands aside for the areas in it. Where outlines overlap, summaries give the '
    'ground to the smaller.';

CREATE VIEW gmdb.area_overlap AS
WITH sized AS MATERIALIZED (SELECT id, code, synthetic, ST_Area(geom) AS size FROM gmdb.area)
SELECT winner.code, loser.code AS other_code, overlap_km2, a.file_id, b.file_id AS other_file_id
FROM gmdb.area_record AS a JOIN gmdb.area_record AS b ON a.geom && b.geom
JOIN sized AS winner ON winner.id = a.id JOIN sized AS loser ON loser.id = b.id,
LATERAL (
    SELECT CASE WHEN ST_Relate(a.geom, b.geom, '2********')
        THEN ST_Area(ST_Intersection(a.geom, b.geom)::geography) / 1e6 END
    WHERE (winner.synthetic, winner.size, winner.code COLLATE "C") < (loser.synthetic, loser.size, loser.code)
    OFFSET 0
) AS shared (overlap_km2)
WHERE overlap_km2 > 0.0001;
COMMENT ON VIEW gmdb.area_overlap IS
    'The areas that share more than 100 m2. Summaries count that ground under code, not other_code.';

CREATE VIEW gmdb.population AS
SELECT counted, mesh_code, amount, survey, coalesce(file.synthetic, false) AS synthetic,
    coalesce(own.geom, gmdb.mesh_polygon(mesh_code))::geometry(Geometry, 6668) AS geom,
    own.geom AS point, own.id
FROM gmdb.population_record AS own LEFT JOIN gmdb.source_file AS file ON file.id = file_id
WHERE file.synthetic IS NOT true OR counted NOT IN (
    SELECT counted FROM gmdb.population_record JOIN gmdb.source_file AS other ON other.id = file_id
    WHERE NOT other.synthetic GROUP BY 1);
COMMENT ON VIEW gmdb.population IS
    'The counts that apply, by cell or by point. People have counted = ''population''. Synthetic files '
    'stand aside once a real file counts the same thing.';

CREATE FUNCTION gmdb.finest_cell(point geometry) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN gmdb.mesh_code(ST_X(point), ST_Y(point), 125);
COMMENT ON FUNCTION gmdb.finest_cell IS 'The code of the 125 m cell around a point.';

CREATE FUNCTION gmdb.place_count() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.mesh_code := gmdb.finest_cell(NEW.geom);
    RETURN NEW;
END $$;
CREATE TRIGGER place BEFORE INSERT OR UPDATE ON gmdb.population_record FOR EACH ROW
WHEN (NEW.geom IS NOT NULL) EXECUTE FUNCTION gmdb.place_count();

-- Rows clash if one's cell holds the other's cell or point, or if two files have the same point.
-- e-Stat's files by prefecture each count their own part of a cell on the border, and so add up.
CREATE PROCEDURE gmdb.refuse_double_counts(tiles integer[]) LANGUAGE plpgsql AS $$
DECLARE
    clash record;
BEGIN
    -- Two transactions must not each add a row that the other cannot see.
    PERFORM pg_advisory_xact_lock('gmdb.population_record'::regclass::oid::bigint);
    EXECUTE $query$
        WITH near AS MATERIALIZED (
            SELECT own.id, file_id, counted, mesh_code, prefecture_code, geom::text AS point,
                file.synthetic IS true AS synthetic
            FROM gmdb.population_record AS own LEFT JOIN gmdb.source_file AS file ON file.id = file_id
            WHERE gmdb.mesh_tile(mesh_code) = ANY ($1)
        ), around AS MATERIALIZED (
            SELECT near.*, left(mesh_code::text, digits)::bigint AS outer_code
            FROM near JOIN (SELECT DISTINCT length(mesh_code::text) FROM near WHERE point IS NULL)
                AS size (digits) ON digits <= length(mesh_code::text)
        ), pair AS (
            SELECT fine.counted, fine.mesh_code, fine.file_id AS one, coarse.file_id AS other
            FROM around AS fine JOIN near AS coarse
                ON (coarse.mesh_code, coarse.counted, coarse.synthetic)
                    = (fine.outer_code, fine.counted, fine.synthetic)
            WHERE coarse.point IS NULL AND coarse.id <> fine.id
                AND (coarse.prefecture_code <> fine.prefecture_code) IS NOT true
            UNION ALL
            SELECT counted, mesh_code, min(file_id), max(file_id) FROM near WHERE point IS NOT NULL
            GROUP BY counted, mesh_code, point, synthetic HAVING min(file_id) < max(file_id))
        SELECT counted, mesh_code,
            (SELECT string_agg(name, ' and in ' ORDER BY id) FROM gmdb.source_file WHERE id IN (one, other))
                AS files,
            one <> other AS two_files
        FROM (SELECT * FROM pair ORDER BY mesh_code, least(one, other) LIMIT 1) AS first
    $query$ INTO clash USING tiles;
    IF clash.counted IS NOT NULL THEN
        RAISE exclusion_violation USING
            MESSAGE = format('it would count %s twice at mesh code %s%s', clash.counted, clash.mesh_code,
                ', where it is counted in ' || clash.files),
            HINT = CASE WHEN clash.two_files
                THEN 'a place takes one year and one cell size: to change them, take the unwanted '
                    'files out with `gmdb file remove`, or name them in `gmdb ingest --replaces`'
                ELSE 'change or delete the row that is there' END;
    END IF;
END $$;
COMMENT ON PROCEDURE gmdb.refuse_double_counts IS 'Raise if some tiles have a place that is counted twice.';

CREATE FUNCTION gmdb.guard_counts() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tiles integer[];
BEGIN
    IF TG_TABLE_NAME = 'source_file' THEN
        tiles := ARRAY(
            SELECT DISTINCT gmdb.mesh_tile(mesh_code) FROM gmdb.population_record WHERE file_id = NEW.id);
    ELSE
        tiles := ARRAY(SELECT DISTINCT gmdb.mesh_tile(mesh_code) FROM new_rows);
    END IF;
    CALL gmdb.refuse_double_counts(tiles);
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.guard_counts FROM PUBLIC;
CREATE TRIGGER guard_insert AFTER INSERT ON gmdb.population_record
REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION gmdb.guard_counts();
CREATE TRIGGER guard_update AFTER UPDATE ON gmdb.population_record
REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION gmdb.guard_counts();
CREATE TRIGGER guard_counts AFTER UPDATE OF synthetic ON gmdb.source_file FOR EACH ROW
WHEN (NEW.kind = 'population' AND NEW.synthetic <> OLD.synthetic) EXECUTE FUNCTION gmdb.guard_counts();

-- Real counts put synthetic ones aside wherever those lie, and bring them back when they leave.
CREATE FUNCTION gmdb.note_synthetic_counts() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM gmdb.source_file WHERE kind = 'population' AND synthetic) THEN
        INSERT INTO gmdb.change (source, tile)
        SELECT DISTINCT 'population_record', gmdb.mesh_tile(mesh_code)
        FROM gmdb.population_record JOIN gmdb.source_file AS file ON file.id = file_id WHERE synthetic;
    END IF;
    RETURN NULL;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.note_synthetic_counts FROM PUBLIC;
CREATE TRIGGER note_synthetic AFTER INSERT OR DELETE OR UPDATE OF counted, file_id
ON gmdb.population_record EXECUTE FUNCTION gmdb.note_synthetic_counts();
