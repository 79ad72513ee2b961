#!/usr/bin/env bash
# Measures evrfs against squashfuse_ll and a plain folder. See docs/performance.md.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
need squashfuse_ll:squashfuse mksquashfs:squashfs-tools rg:ripgrep zstd:zstd zip:zip unzip:unzip /usr/bin/time:time
need astcenc:astcenc chromium:chromium
need_pillow
exec node --import tsx scripts/bench/main.ts "$@"
