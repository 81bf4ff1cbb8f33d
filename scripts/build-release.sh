#!/usr/bin/env bash
# build-release.sh [--optimised] COMMIT
# Builds the extension as it was at a commit, for the PostgreSQL in use, and prints the package's folder.
# Without --optimised it compiles quickly and runs slowly, which suits the upgrade test but no benchmark.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/postgres.sh

kind=unoptimised commits=()
for argument; do
    if [[ $argument == --optimised ]]; then kind=optimised; else commits+=("$argument"); fi
done
if ((${#commits[@]} != 1)); then
    echo "Usage: $0 [--optimised] COMMIT" >&2
    exit 2
fi
commit=$(git rev-parse --verify "${commits[0]}^{commit}")
# The package's paths are those of one installation, and a major version may have several.
installation=pg$PG_MAJOR-$("$PG_CONFIG" --pkglibdir | cksum | cut -d' ' -f1)
readonly FOLDER=$PWD/target/releases/$commit/$installation-$kind
readonly WORK=$FOLDER/work

unpack() {
    mkdir -p "$WORK/target"
    git archive "$commit" | tar --extract --touch --directory "$WORK"
    # Release 0.1.0 left the order of its SQL to cargo-pgrx.
    [[ -f $WORK/schemas/order.txt ]] || cp scripts/order-0.1.0.txt "$WORK/schemas/order.txt"
    # A copy spares compiling the dependencies, and keeps the old crates from replacing today's.
    if [[ -d target/release ]]; then
        flock target/release/.cargo-lock cp --archive --reflink=auto target/release "$WORK/target"
    fi
}

compile() (
    if [[ $kind == unoptimised ]]; then
        export RUSTC_WRAPPER=$PWD/scripts/rustc-unoptimised.sh BIGI_DEBUG_ASSERTIONS=off
    fi
    cd "$WORK"
    # With the whole workspace named, most dependencies get the features that they have in the copy.
    targets=(--workspace --lib)
    [[ ! -d crates/worker ]] || targets+=(--bin bigi_s_worker)
    # The benchmarks also compare with its command.
    [[ $kind == unoptimised ]] || targets+=(--bin bigi)
    cargo build --locked --release --target-dir target "${targets[@]}" \
        --no-default-features --features "bigi_s/pg$PG_MAJOR"
)

mkdir -p "$FOLDER"
exec {lock}> "$FOLDER/lock"
flock "$lock"
if [[ ! -d $FOLDER/package ]]; then
    rm -rf "$WORK"
    unpack
    compile >&2
    scripts/lay-out.sh "$WORK" "$WORK/target/release" "$FOLDER/package"
    [[ $kind == unoptimised ]] || cp "$WORK/target/release/bigi" "$FOLDER"
    rm -r "$WORK"
fi
echo "$FOLDER/package"
