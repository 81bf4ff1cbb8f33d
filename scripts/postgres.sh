# shellcheck shell=bash
# Sourced. Sets PG_MAJOR and PG_CONFIG to the PostgreSQL to build for: the one that
# PG_CONFIG names, else the newest installed that we support. Both are empty if there is none.

if [[ -n ${PG_CONFIG:-} ]]; then
    PG_MAJOR=$("$PG_CONFIG" --version | grep -oE '[0-9]+' | head -n 1)
else
    PG_MAJOR='' PG_CONFIG=''
    for major in 15 16 17 18; do
        if [[ -x /usr/lib/postgresql/$major/bin/postgres ]]; then
            PG_MAJOR=$major PG_CONFIG=/usr/lib/postgresql/$major/bin/pg_config
        fi
    done
fi
export PG_MAJOR PG_CONFIG PGRX_PG_CONFIG_PATH=$PG_CONFIG
