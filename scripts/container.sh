#!/usr/bin/env bash
# The container's entry point. Makes the cluster in $PGDATA at the first start, then runs the server.
set -euo pipefail
PATH=$(pg_config --bindir):$PATH

if [[ ! -d $PGDATA ]]; then
    : "${BIGI_PASSWORD:?must be set for the first start; it becomes the password of the user bigi}"
    # Renamed once it is whole, so that a start that is cut short leaves no half cluster.
    fresh=$PGDATA.fresh
    rm -rf "$fresh"
    initdb --username bigi --encoding UTF8 --locale C.UTF-8 --auth scram-sha-256 \
        --pwfile <(printf '%s\n' "$BIGI_PASSWORD") --no-instructions "$fresh"
    echo "host all all all scram-sha-256" >> "$fresh/pg_hba.conf"
    pg_ctl start --pgdata "$fresh" --options "-h '' -k $fresh"
    PGPASSWORD=$BIGI_PASSWORD psql --host "$fresh" --username bigi --set ON_ERROR_STOP=1 postgres \
        -c 'CREATE DATABASE bigi' -c '\connect bigi' -c 'CREATE EXTENSION bigi_s CASCADE'
    pg_ctl stop --pgdata "$fresh"
    mv "$fresh" "$PGDATA"
fi
unset BIGI_PASSWORD
exec postgres "$@"
