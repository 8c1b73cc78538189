CREATE TABLE gmdb.scenario_tile (
    mesh_code BIGINT NOT NULL,
    slots BYTEA NOT NULL,
    median BYTEA NOT NULL,
    lower BYTEA NOT NULL,
    higher BYTEA NOT NULL,
    synthetic BYTEA NOT NULL,
    product TEXT NOT NULL
)
 PARTITION BY LIST (product);
COMMENT ON TABLE gmdb.scenario_tile IS 'The classes of a scenario''s cells, packed for its summaries. mesh_code is a tile.';
COMMENT ON COLUMN gmdb.scenario_tile.mesh_code IS 'JIS X 0410 code of the cell.';
COMMENT ON COLUMN gmdb.scenario_tile.slots IS 'Two bytes for each cell, which say where it is in the tile.';
COMMENT ON COLUMN gmdb.scenario_tile.median IS 'A byte for each cell: its class, as in exposure_tile.';
COMMENT ON COLUMN gmdb.scenario_tile.lower IS 'The same for an intensity one sigma lower.';
COMMENT ON COLUMN gmdb.scenario_tile.higher IS 'The same for one sigma higher.';
COMMENT ON COLUMN gmdb.scenario_tile.synthetic IS 'A byte for each cell: 1 if it is synthetic.';
COMMENT ON COLUMN gmdb.scenario_tile.product IS 'The name of the product that the row belongs to.';

-- Stored scenarios get an empty part, and are summed from their cells until they are next computed.
DO $$
DECLARE
    stored record;
BEGIN
    FOR stored IN
        SELECT id, name FROM gmdb.product
        WHERE kind = 'scenario' AND to_regclass('gmdb.scenario_cell_' || id) IS NOT NULL
    LOOP
        EXECUTE format(
            'CREATE TABLE gmdb.%1$I PARTITION OF gmdb.scenario_tile '
            '(product DEFAULT %2$L, PRIMARY KEY (mesh_code)) FOR VALUES IN (%2$L)',
            'scenario_tile_' || stored.id, stored.name);
    END LOOP;
END $$;

ALTER TABLE gmdb.area_part ADD COLUMN slots BYTEA;
COMMENT ON COLUMN gmdb.area_part.slots IS 'The cells again, in two bytes each, for summaries.';
