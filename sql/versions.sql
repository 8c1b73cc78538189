-- A file that leaves source_file, by a command or by SQL, is kept with its rows in gmdb.kept_file.

CREATE VIEW gmdb.file_part (kind, position, table_name, parent, parent_column, shared) AS VALUES
    ('datum-grid', 1, 'datum_shift', NULL, NULL, false),
    ('mesh', 1, 'mesh_record', NULL, NULL, false),
    ('rivers', 1, 'river', NULL, NULL, false),
    ('faults', 1, 'fault', NULL, NULL, false),
    ('faults', 2, 'fault_plane', 'fault', 'fault_id', false),
    ('boreholes', 1, 'borehole', NULL, NULL, false),
    ('boreholes', 2, 'soil_layer', 'borehole', 'borehole_id', false),
    ('boreholes', 3, 'spt', 'borehole', 'borehole_id', false),
    ('boreholes', 4, 'ps_layer', 'borehole', 'borehole_id', false),
    ('stations', 1, 'station_record', NULL, NULL, false),
    ('records', 1, 'event_record', NULL, NULL, true),
    ('records', 2, 'station_record', NULL, NULL, true),
    ('records', 3, 'record', NULL, NULL, true),
    ('records', 4, 'record_component', NULL, NULL, false),
    ('events', 1, 'event_record', NULL, NULL, false),
    ('observations', 1, 'event_record', NULL, NULL, false),
    ('observations', 2, 'observation', NULL, NULL, false),
    ('deep-model', 1, 'deep_record', NULL, NULL, false),
    ('deep-model', 2, 'deep_material', NULL, NULL, false),
    ('deep-model', 3, 'deep_crust', NULL, NULL, false),
    ('deep-model', 4, 'deep_point', NULL, NULL, false),
    ('deep-model', 5, 'phase_velocity', NULL, NULL, false),
    ('gravity', 1, 'gravity_point', NULL, NULL, false),
    ('long-period', 1, 'long_period_coefficient', NULL, NULL, false),
    ('long-period', 2, 'long_period_site_term', NULL, NULL, false),
    ('soil-curves', 1, 'soil_curve', NULL, NULL, false),
    ('sources', 1, 'seismic_source', NULL, NULL, false),
    ('sources', 2, 'seismic_plane', 'seismic_source', 'source_id', false),
    ('sources', 3, 'seismic_point', 'seismic_source', 'source_id', false),
    ('sources', 4, 'seismic_magnitude', 'seismic_source', 'source_id', false),
    ('sources', 5, 'seismic_cell', 'seismic_source', 'source_id', false),
    ('sources', 6, 'seismic_activity', NULL, NULL, false),
    ('sources', 7, 'seismic_group', NULL, NULL, false),
    ('sources', 8, 'seismic_zone', NULL, NULL, false),
    ('areas', 1, 'area_record', NULL, NULL, false),
    ('population', 1, 'population_record', NULL, NULL, false);
COMMENT ON VIEW gmdb.file_part IS
    'The tables that each kind of file fills, in the order of filling. A shared row belongs to no one '
    'file: it comes with the first that describes it, and goes with the last.';

CREATE VIEW gmdb.shared_row (file_id, table_name, id) AS
SELECT file_id, 'record', record_id FROM gmdb.record_component
UNION ALL
SELECT part.file_id, 'event_record', event.id
FROM gmdb.record_component AS part JOIN gmdb.record ON record.id = record_id
JOIN gmdb.event_record AS event ON event.id = event_record_id AND from_header
UNION ALL
SELECT part.file_id, 'station_record', station.id
FROM gmdb.record_component AS part JOIN gmdb.record ON record.id = record_id
JOIN gmdb.station_record AS station ON station.code = station_code AND from_header;
COMMENT ON VIEW gmdb.shared_row IS 'The shared rows that each file of records describes.';

CREATE FUNCTION gmdb.rows_of_files_sql(part gmdb.file_part, files text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE
        WHEN part.shared THEN format(
            'SELECT owner.file_id AS of_file, r.* FROM gmdb.%1$I AS r JOIN (SELECT DISTINCT file_id, id '
            'FROM gmdb.shared_row WHERE table_name = %1$L AND file_id = ANY (%2$s)) AS owner USING (id)',
            part.table_name, files)
        WHEN part.parent IS NOT NULL THEN format(
            'SELECT owner.file_id AS of_file, r.* FROM gmdb.%I AS r '
            'JOIN gmdb.%I AS owner ON owner.id = r.%I WHERE owner.file_id = ANY (%s)',
            part.table_name, part.parent, part.parent_column, files)
        ELSE format(
            'SELECT r.file_id AS of_file, r.* FROM gmdb.%I AS r WHERE r.file_id = ANY (%s)',
            part.table_name, files)
    END
$$;
COMMENT ON FUNCTION gmdb.rows_of_files_sql IS
    'SQL for the rows that some files brought to one table. files is SQL for an array of their ids.';

CREATE FUNCTION gmdb.keep_files(wanted integer[], why text) RETURNS void
LANGUAGE plpgsql SET timezone = 'UTC' SET extra_float_digits = 1 SET bytea_output = 'hex'
-- With the array's size unknown, the planner would read a whole table to find one file's rows.
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    files integer[];
    kinds text[];
    part gmdb.file_part;
    recording text;
BEGIN
    WITH kept AS (
        INSERT INTO gmdb.kept_file (id, file, credit, state)
        SELECT id, to_jsonb(file), credit, why
        FROM gmdb.source_file AS file LEFT JOIN gmdb.dataset ON dataset.name = file.dataset
        WHERE id = ANY (wanted)
        ON CONFLICT DO NOTHING RETURNING id, file ->> 'kind' AS kind)
    SELECT array_agg(id), array_agg(DISTINCT kind) INTO files, kinds FROM kept;
    IF files IS NULL THEN
        RETURN;
    END IF;

    FOR part IN SELECT * FROM gmdb.file_part WHERE kind = ANY (kinds) ORDER BY kind, position LOOP
        -- An edit that slipped in between the copy and the deletion would be lost.
        EXECUTE format('LOCK TABLE gmdb.%I IN SHARE ROW EXCLUSIVE MODE', part.table_name);
        EXECUTE format(
            'INSERT INTO gmdb.kept_rows (file_id, table_name, rows) '
            'SELECT of_file, $2, json_agg(image) FROM ('
            '    SELECT *, row_number() OVER (PARTITION BY of_file) / $3 AS bundle FROM (%s) AS brought'
            ') AS r, LATERAL (SELECT %s) AS image GROUP BY of_file, bundle',
            gmdb.rows_of_files_sql(part, '$1'),
            -- A geometry's text is its exact bytes.
            (SELECT string_agg(
                    format(CASE typname WHEN 'geometry' THEN 'r.%I::text' ELSE 'r.%I' END, attname), ', ')
                FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
                WHERE attrelid = format('gmdb.%I', part.table_name)::regclass AND attnum > 0))
        USING ARRAY(SELECT id FROM gmdb.source_file WHERE id = ANY (files) AND kind = part.kind),
            part.table_name,
            -- Bundles compress well, but a value may not pass 1 GB, and samples are large.
            CASE part.table_name WHEN 'record_component' THEN 1 ELSE 1000 END;
    END LOOP;

    recording := gmdb.record_only('off');
    FOR part IN
        SELECT * FROM gmdb.file_part WHERE kind = ANY (kinds) AND parent IS NULL AND NOT shared
    LOOP
        EXECUTE format('DELETE FROM gmdb.%I WHERE file_id = ANY ($1)', part.table_name) USING files;
    END LOOP;
    PERFORM gmdb.record_only(recording);
END $$;
COMMENT ON FUNCTION gmdb.keep_files IS
    'Move the rows of files into kept_rows. The caller then deletes the files from source_file.';

CREATE FUNCTION gmdb.keep_leaving_files() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        PERFORM gmdb.keep_files(ARRAY(SELECT id FROM gmdb.source_file), 'removed');
    ELSIF TG_TABLE_NAME = 'dataset' THEN
        -- All at once, which is much quicker than file by file.
        PERFORM gmdb.keep_files(ARRAY(SELECT id FROM gmdb.source_file WHERE dataset = OLD.name), 'removed');
    ELSIF NOT EXISTS (SELECT FROM gmdb.kept_file WHERE id = OLD.id) THEN
        PERFORM gmdb.keep_files(ARRAY[OLD.id], 'removed');
    END IF;
    RETURN OLD;
END $$;
REVOKE EXECUTE ON FUNCTION gmdb.keep_leaving_files FROM PUBLIC;
CREATE TRIGGER keep_delete BEFORE DELETE ON gmdb.dataset
FOR EACH ROW EXECUTE FUNCTION gmdb.keep_leaving_files();
CREATE TRIGGER keep_delete BEFORE DELETE ON gmdb.source_file
FOR EACH ROW EXECUTE FUNCTION gmdb.keep_leaving_files();
CREATE TRIGGER keep_truncate BEFORE TRUNCATE ON gmdb.source_file
EXECUTE FUNCTION gmdb.keep_leaving_files();

CREATE VIEW gmdb.file_version AS
SELECT id, kind, dataset, name, 'current' AS state, row_count, ingested_at,
    NULL::timestamptz AS left_at, coalesce(lineage, id) AS lineage, sha256, paths
FROM gmdb.source_file
UNION ALL
SELECT kept_file.id, kind, dataset, name, state, row_count, ingested_at,
    kept_at, coalesce(lineage, was.id), sha256, paths
FROM gmdb.kept_file, jsonb_populate_record(NULL::gmdb.source_file, file) AS was;
COMMENT ON VIEW gmdb.file_version IS
    'Every version of every file: current, replaced, removed or dropped. Versions of one file share a lineage.';

CREATE PROCEDURE gmdb.settle_returned_rows() LANGUAGE plpgsql AS $$
DECLARE
    recording text := gmdb.record_only('off');
    ingesting text := coalesce(current_setting('gmdb.ingesting', true), '');
    words text[] := ARRAY(SELECT DISTINCT subject FROM gmdb.edit_row WHERE table_name = 'soil_word');
BEGIN
    PERFORM set_config('gmdb.ingesting', 'on', true);
    CALL gmdb.retype_layers_with(words);
    CALL gmdb.place_station_logs();
    PERFORM set_config('gmdb.ingesting', ingesting, true), gmdb.record_only(recording);
END $$;
COMMENT ON PROCEDURE gmdb.settle_returned_rows IS
    'Bring rows that a restore or an undo put back up to date with the soil words and the stations.';
