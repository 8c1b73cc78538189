-- Views for QGIS and GDAL: each has one geometry of a declared type, and a unique integer first.

CREATE VIEW gmdb.layer_borehole AS
SELECT hole.id, hole.name, state.state, flags.flags, value.vs30, value.vs30_sigma, value.method,
    hole.length_m, hole.collar_m, hole.source_file, value.synthetic, hole.geom
FROM gmdb.borehole AS hole
LEFT JOIN gmdb.hole_state AS state ON state.borehole_id = hole.id
LEFT JOIN gmdb.hole_vs30 AS value ON value.borehole_id = hole.id
LEFT JOIN (
    SELECT borehole_id, string_agg(flag, ', ' ORDER BY flag) AS flags FROM gmdb.borehole_flag GROUP BY 1
) AS flags ON flags.borehole_id = hole.id;
COMMENT ON VIEW gmdb.layer_borehole IS 'Each borehole with its Vs30 and its quality flags.';

CREATE VIEW gmdb.layer_fault AS
SELECT fault.id * 1000::int8 + number AS id, code, name, number AS plane, top_km, length_km, width_km,
    strike, dip,
    gmdb.plane_outline(lon, lat, length_km, width_km, strike, dip)::geometry(Polygon, 6668) AS geom
FROM gmdb.fault JOIN gmdb.fault_plane ON fault_id = fault.id;
COMMENT ON VIEW gmdb.layer_fault IS 'The planes of the ingested faults, from above. The first side is the top edge.';

CREATE VIEW gmdb.layer_residual AS
SELECT row_number() OVER (ORDER BY scenario, event, station_code, measure) AS id, *
FROM gmdb.scenario_residual;
COMMENT ON VIEW gmdb.layer_residual IS 'scenario_residual, numbered.';

-- Each site model, scenario, suite, hazard and map of Tdg has its own view, as layer_site_default. A
-- migration that replaces one of the views under these sets them aside with migrations/dependents.py.
CREATE FUNCTION gmdb.layer_name(kind text, name text, id integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 'layer_' || replace(kind, '-', '_') || '_'
    || CASE WHEN octet_length(name) <= 45 THEN name ELSE left(name, 8) || '#' || id END;
COMMENT ON FUNCTION gmdb.layer_name IS 'The name of the view that shows one product.';

CREATE FUNCTION gmdb.keep_layer() RETURNS trigger LANGUAGE plpgsql AS $$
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
COMMENT ON FUNCTION gmdb.keep_layer IS 'Makes and drops the view of each product that is a map.';

CREATE TRIGGER layered AFTER INSERT OR DELETE ON gmdb.product FOR EACH ROW
EXECUTE FUNCTION gmdb.keep_layer();
