#!/usr/bin/env bash
# Cuts the power under a real mount on ext4, again and again. Needs root. See docs/reliability.md.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
if ((EUID != 0)); then
  echo "This check mounts loop devices, so it needs root." >&2
  exit 1
fi
PATH=$PATH:/usr/sbin:/sbin
need zstd:zstd mkfs.ext4:e2fsprogs fsfreeze:util-linux
exec unshare --mount node --import tsx test/long/ext4.js "$@"
