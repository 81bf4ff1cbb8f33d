#!/usr/bin/env bash
# Builds the extension as it was at a commit, for the upgrade test, and prints the package's folder.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/postgres.sh

folder=$PWD/target/releases/$(git rev-parse --verify "$1^{commit}")
if [[ ! -d $folder/package ]]; then
    mkdir -p "$folder/source"
    git archive "$1" | tar --extract --touch --directory "$folder/source"
    # Its own target folder, so that it cannot replace today's build; a copy spares compiling the dependencies.
    mkdir -p target/releases/target
    [[ -d target/releases/target/release ]] || cp -a target/release target/releases/target/
    export CARGO_TARGET_DIR=$PWD/target/releases/target PATH=$PWD/target/tools/bin:$PATH
    cd "$folder/source"
    cargo-pgrx pgrx package --package bigi_s --pg-config "$PG_CONFIG" --out-dir "$folder/partial" >&2
    mv "$folder/partial" "$folder/package"
fi
echo "$folder/package"
