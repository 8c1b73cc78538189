-- Why cells have no Vs30, and what was assumed for those that have one.
SELECT site_model, reason, assumptions, count(*) AS cells
FROM site_amplification
WHERE reason IS NOT NULL OR assumptions IS NOT NULL
GROUP BY site_model, reason, assumptions
ORDER BY site_model, cells DESC;
