#!/usr/bin/env bash
# Prints crates/georef/src/areas.tsv from PROJ's database. Needs sqlite3.
set -euo pipefail

sqlite3 -readonly -tabs "${1:-/usr/share/proj/proj.db}" <<'SQL'
SELECT '# Areas of use from the EPSG Dataset ' || value || ' (IOGP) and from Esri, as PROJ has them. Made by scripts/crs-areas.sh.'
FROM metadata WHERE key = 'EPSG.VERSION';
SELECT '# west, south, east, north, the codes of the CRSs';
SELECT west_lon, south_lat, east_lon, north_lat, group_concat(code, ' ')
FROM (
    SELECT DISTINCT west_lon, south_lat, east_lon, north_lat, CAST(object_code AS int) AS code
    FROM usage JOIN extent ON (extent.auth_name, extent.code) = (extent_auth_name, extent_code)
    WHERE object_table_name IN ('projected_crs', 'geodetic_crs') AND west_lon IS NOT NULL
      AND (object_auth_name = 'EPSG' OR object_auth_name = 'ESRI' AND CAST(object_code AS int) > 32767)
    ORDER BY 5)
GROUP BY 1, 2, 3, 4 ORDER BY min(code), 1, 2, 3, 4;
SQL
