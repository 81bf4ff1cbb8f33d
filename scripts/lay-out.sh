#!/usr/bin/env bash
# lay-out.sh SOURCE BUILT PACKAGE
# Makes the folder PACKAGE anew, with the extension's files at the paths where PostgreSQL wants them.
# SOURCE is a checkout, and BUILT the folder into which Cargo compiled it.
set -euo pipefail
# shellcheck source=scripts/postgres.sh
source "$(dirname "$0")/postgres.sh"
shopt -s nullglob
umask 022

readonly SOURCE=$1 BUILT=$2 PACKAGE=$3
libraries=$PACKAGE.partial$("$PG_CONFIG" --pkglibdir)
extension=$PACKAGE.partial$("$PG_CONFIG" --sharedir)/extension
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$SOURCE/Cargo.toml")

rm -rf "$PACKAGE.partial"
mkdir -p "$libraries" "$extension"
install -m 644 "$BUILT/libbigi_s.so" "$libraries/bigi_s.so"
# Release 0.1.0 has no worker.
if [[ -d $SOURCE/crates/worker ]]; then
    install -m 755 "$BUILT/bigi_s_worker" "$libraries"
fi

sed "s/@CARGO_VERSION@/$version/" "$SOURCE/pgrx-extension/bigi_s.control" > "$extension/bigi_s.control"
mapfile -t files < <(grep '^[^#]' "$SOURCE/schemas/order.txt")
if ! diff <(printf '%s\n' "${files[@]}" | sort) <(find "$SOURCE/schemas" -name '*.sql' -printf '%P\n' | sort) >&2; then
    echo "schemas/order.txt must list each SQL file in schemas/ once." >&2
    exit 1
fi
for file in "${files[@]}"; do
    printf -- '-- schemas/%s\n%s\n\n' "$file" "$(< "$SOURCE/schemas/$file")"
done > "$extension/bigi_s--$version.sql"
for upgrade in "$SOURCE"/pgrx-extension/sql/*.sql; do
    install -m 644 "$upgrade" "$extension"
done

rm -rf "$PACKAGE"
mv "$PACKAGE.partial" "$PACKAGE"
