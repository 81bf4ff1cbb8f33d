#!/usr/bin/env bash
# Installs the .deb that `make package` built, with PostgreSQL and PostGIS if they are missing. Needs root.
set -euo pipefail

if (($# != 1)) || [[ ! -f $1 ]]; then
    echo "Usage: $0 PACKAGE.deb, as built by 'make package'" >&2
    exit 2
fi
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends --reinstall "$(realpath "$1")"
