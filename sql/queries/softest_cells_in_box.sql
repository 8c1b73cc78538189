-- The ten cells that amplify most inside a box. The filter on geom uses the spatial index.
SELECT mesh_code, landform_name, vs30, arv
FROM site_amplification
WHERE site_model = 'default' AND arv IS NOT NULL
    AND geom && ST_MakeEnvelope(136.15, 36.0, 136.3, 36.15, 6668)
ORDER BY arv DESC, mesh_code
LIMIT 10;
