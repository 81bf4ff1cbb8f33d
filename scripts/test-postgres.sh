#!/usr/bin/env bash
# test-postgres.sh "16 17 18" [PYTEST ARGUMENT...]
# Builds the extension for each of these versions of PostgreSQL, and runs the server's tests on it.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly DOWNLOADS=${BIGI_POSTGRES:-$PWD/target/postgres}

is_complete() {
    [[ -x $1 && -x $("$1" --bindir)/postgres && -f $("$1" --includedir-server)/postgres.h &&
        -f $("$1" --sharedir)/extension/postgis.control ]]
}

# Prints the pg_config of the system's PostgreSQL $1, or else of conda-forge's.
find_or_download() {
    local system=/usr/lib/postgresql/$1/bin/pg_config environment=$DOWNLOADS/$1/env
    if is_complete "$system"; then
        echo "$system"
        return
    fi
    if ! is_complete "$environment/bin/pg_config"; then
        if ! command -v micromamba > /dev/null; then
            echo "PostgreSQL $1 with its headers and PostGIS is missing. Install postgresql-server-dev-$1" \
                "and postgresql-$1-postgis-3, or micromamba to have it downloaded from conda-forge." >&2
            return 1
        fi
        echo "Installing conda-forge's PostgreSQL $1 and PostGIS into $environment." >&2
        micromamba create --yes --quiet --prefix "$environment" --override-channels --channel conda-forge \
            "postgresql=$1" postgis >&2 || return
    fi
    # Conda's headers were configured for an old glibc, whose xlocale.h is now part of locale.h.
    echo '#include <locale.h>' > "$environment/include/server/xlocale.h"
    echo "$environment/bin/pg_config"
}

# Only pgrx and the extension's crate depend on the version, so Cargo keeps all else.
build() {
    scripts/cargo.sh build
    scripts/lay-out.sh . target/release "$BIGI_TARGET/package"
    target/release/bigi-samples target/samples
    # bigi takes the package beside its own folder.
    install -D -t "$BIGI_TARGET/release" target/release/bigi
    while read -r commit; do
        scripts/build-release.sh "$commit"
    done < <(grep -o '^[0-9a-f]\+' tests/releases.txt)
}

read -ra versions <<< "$1"
failed=()
for major in "${versions[@]}"; do
    if [[ ! $major =~ ^1[5-8]$ ]]; then
        echo "bigi_s builds for PostgreSQL 15 to 18, not for $major." >&2
        exit 2
    fi
    PG_CONFIG=$(find_or_download "$major")
    export PG_CONFIG BIGI_TARGET=$PWD/target/postgres/$major
    "$PG_CONFIG" --version
    build
    target/venv/bin/python -m pytest --numprocesses auto -m 'not one_postgres' "${@:2}" ||
        failed+=("$major")
done
if ((${#failed[@]} > 0)); then
    echo "Tests failed on PostgreSQL ${failed[*]}." >&2
    exit 1
fi
