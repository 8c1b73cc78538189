-- SIMULATED observations, to show how `gmdb compare` ranks the two faults. After shonai-project.toml:
--   sed 's/"shonai-west"/"shonai-truth"/; s/^deep_model.*/&\nseed = 7/' shonai-west.toml > truth.toml
--   gmdb simulate truth.toml
--   gmdb sql - --format csv < shonai-ranking.sql > simulated.csv
--   gmdb ingest observations simulated.csv --synthetic
--   gmdb compare shonai-west shonai-east --event simulated-1894
-- Sixty lowland cells get that run's intensity, with a normal error of 0.4.
SELECT 'simulated-1894' AS event, mesh_code AS station,
    ST_X(ST_Centroid(motion.geom)) AS lon, ST_Y(ST_Centroid(motion.geom)) AS lat,
    round((intensity + 0.4 * sqrt(-2 * ln(u)) * cos(2 * pi() * v))::numeric, 1) AS intensity
FROM scenario_motion AS motion JOIN layer_site_default USING (mesh_code),
    LATERAL (SELECT (('x' || left(md5('u' || mesh_code), 7))::bit(28)::int + 0.5) / 2 ^ 28 AS u,
        ('x' || left(md5('v' || mesh_code), 7))::bit(28)::int / 2 ^ 28 AS v) AS draws
WHERE scenario = 'shonai-truth' AND intensity IS NOT NULL AND landform >= 8
ORDER BY md5(mesh_code::text) LIMIT 60
