#!/usr/bin/env bash
# Edits, repacks and kills mounts for a long time, and checks that nothing is lost. See docs/reliability.md.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
need fio:fio zstd:zstd
exec node --import tsx test/soak/main.js "$@"
