#!/usr/bin/env bash
# Runs `cargo COMMAND ...` on the whole workspace, for the PostgreSQL in use.
# Cargo compiles a dependency again for each profile and set of packages, so all commands use the same.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/postgres.sh

exec cargo "$1" --locked --release --workspace --no-default-features --features "bigi_s/pg$PG_MAJOR" "${@:2}"
