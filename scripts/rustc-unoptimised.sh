#!/usr/bin/env bash
# Cargo's wrapper around rustc where compiling takes longer than running.
# Unlike another profile, it lets Cargo keep the dependencies that the release build compiled.
set -euo pipefail

level=0
# Its property tests are slow without optimisation.
[[ ${CARGO_PKG_NAME:-} != bigi-spatial ]] || level=2
# Debug assertions include overflow checks.
exec "$@" -C opt-level=$level -C debug-assertions="${BIGI_DEBUG_ASSERTIONS:-on}"
