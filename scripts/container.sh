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
    postgres --single -D "$fresh" -c exit_on_error=on postgres <<< "CREATE DATABASE bigi" > /dev/null
    postgres --single -D "$fresh" -c exit_on_error=on bigi <<< "CREATE EXTENSION bigi_s CASCADE" > /dev/null
    mv "$fresh" "$PGDATA"
fi
unset BIGI_PASSWORD
exec postgres "$@"
