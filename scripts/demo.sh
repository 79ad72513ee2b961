#!/usr/bin/env bash
# With no arguments, a tour of evrfs on a sample set. With <data> <mountpoint>, mounts those and leaves them mounted.
set -euo pipefail
if (($# == 1)); then
  echo "Usage: scripts/demo.sh [<data> <mountpoint> [options of evrfs mount]]" >&2
  exit 2
fi
caller=$PWD
source "$(dirname "$0")/setup.sh"
checkout=$PWD
evrfs() { node "$checkout/bin/evrfs.js" "$@"; }

if (($#)); then
  cd "$caller"
  evrfs mount "$@"
  printf 'Until evrfs is installed, type node %q in its place.\n' "$checkout/bin/evrfs.js"
  exit
fi

work=$(mktemp -d)
trap 'evrfs unmount --discard "$work/mnt" >/dev/null 2>&1 || true; rm -rf "$work"' EXIT
node --import tsx scripts/sample.ts "$work/data"
cd "$work"
show() {
  printf '\n$ %s\n' "$*"
  "$@"
}

show evrfs mount --write --view media data mnt
base=mnt/r14netclient
show ls $base/textures $base/sounds/sample_effects
show cat $base/text/sample_menu.json
show grep -r disc_speed $base/json

show sed -i s/18/25/ $base/json/sample_settings.json
show cp $base/textures/sample_banner_orange.png $base/textures/sample_banner_blue.png
show cp $base/sounds/sample_effects/1001.wav $base/sounds/sample_effects/1002.wav
show evrfs unmount mnt
show evrfs cat --view media data json/sample_settings.json
show evrfs verify data
show evrfs undo data

show evrfs mount data mnt
show ls $base
show evrfs unmount mnt
