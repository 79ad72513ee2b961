#!/usr/bin/env bash
# Installs what the tests need, then runs the linter, the type checker and every test.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
need zstd:zstd vim:vim rsync:rsync gio:libglib2.0-bin update-mime-database:shared-mime-info getfattr:attr fio:fio \
  man:man-db zsh:zsh fish:fish python3:python3 git:git script:bsdutils prlimit:util-linux
need sox:sox oggenc:vorbis-tools mogrify:imagemagick
need ntfs-3g:ntfs-3g mkfs.exfat:exfatprogs mount.exfat-fuse:exfat-fuse
need chromium:chromium
need patch:patch litmus:litmus rclone:rclone mount.davfs:davfs2 mkfs.ext4:e2fsprogs
need astcenc:astcenc zip:zip
need_pillow

echo "Testing on Node $(node --version)"
npm run --silent lint
npm run --silent typecheck
npm run --silent test:unit
npm run --silent test:e2e
bash scripts/soak.sh --kills 12 --steady 5
