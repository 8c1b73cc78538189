CREATE OR REPLACE PROCEDURE gmdb.refuse_double_counts(tiles integer[]) LANGUAGE plpgsql AS $$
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
