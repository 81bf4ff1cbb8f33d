#!/usr/bin/env bash
# Fuzzes each reader named, or all, for $DURATION seconds. The seeds are made from the samples.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly SEEDS=target/fuzz/corpus SAMPLES=target/samples

make_seeds() {
    local bigi=target/release/bigi
    BIGI_HOME=$(mktemp -d) && chmod 755 "$BIGI_HOME"
    DATABASE_URL=$(BIGI_HOME=$BIGI_HOME $bigi server start --extension target/package)
    export BIGI_HOME DATABASE_URL
    mkdir -p $SEEDS/{step,gml,cityjson,container,ql4bim}
    $bigi load $SAMPLES/{house.ifc,block.gml,isophones.geojson} > /dev/null
    $bigi export house.ifc --output $SEEDS/step/house.ifc
    $bigi export block.gml --output $SEEDS/gml/block.gml
    $bigi export house.ifc --lod 2 --format citygml3 --output $SEEDS/gml/house.gml
    $bigi export house.ifc --lod 3 --output $SEEDS/cityjson/house.city.json
    $bigi export block.gml --format cityjsonseq --output $SEEDS/cityjson/block.jsonl
    psql -Xq "$DATABASE_URL" --command "SELECT bigi_s.discover_topological_links(2, 3)" > /dev/null
    $bigi container all block.gml isophones.geojson
    $bigi export all --output $SEEDS/container/all.mmc
    $bigi server stop && rm -r "$BIGI_HOME"
    unzip -Z1 $SEEDS/container/all.mmc | while read -r entry; do
        printf '%s\0%s\0' "$entry" "$(unzip -p $SEEDS/container/all.mmc "$entry" | head -c 9000)"
    done > $SEEDS/container/entries
    split --lines 4 fuzz/queries.ql4bim $SEEDS/ql4bim/
}

[[ -d $SEEDS ]] || (make_seeds)
command -v cargo-fuzz > /dev/null || cargo install cargo-fuzz --locked --root target/tools
(($# > 0)) || set -- step gml cityjson container ql4bim
for reader; do
    # Stable Rust has no sanitizers; the readers have no unsafe code.
    cargo fuzz run --sanitizer none --target-dir target/fuzz "$reader" "$SEEDS/$reader" -- \
        -max_total_time="${DURATION:-600}" -timeout=20 -rss_limit_mb=2048 -artifact_prefix=target/fuzz/
done
