#!/usr/bin/env bash
# Packs more than 2^31 bytes in one repack, and reads them back. Needs 7 GB of space. See docs/reliability.md.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
need zstd:zstd
exec node test/long/large-set.js
