#!/usr/bin/env bash
# Builds the Windows download around a 64-bit node.exe. See docs/windows.md.
set -euo pipefail
if (($# != 3)) || [[ ! -f $1 || ! -f $2 ]]; then
  echo "Usage: $0 <node.exe> <Node's LICENSE> <zip to write>" >&2
  exit 2
fi
node=$(realpath "$1") licence=$(realpath "$2") zip=$(realpath -m "$3")
source "$(dirname "$0")/setup.sh"
need zip:zip

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
top=$stage/evrfs app=$stage/evrfs/app
mkdir -p "$app"
cp -r package.json package-lock.json dist docs scripts/download/launch.js "$app"
cp "$node" "$app/node.exe"
npm ci --prefix "$app" --omit=dev --os=win32 --cpu=x64 --ignore-scripts --no-bin-links --no-audit --no-fund >&2

# What Windows cannot use.
rm -rf "$app"/{package-lock.json,dist/types} "$app"/node_modules/fuse-{native,shared-library*}
find "$app/node_modules/koffi/build/koffi" -mindepth 1 -maxdepth 1 ! -name win32_x64 -exec rm -r {} +

node --import tsx scripts/download/licences.ts "$app" "$licence" >"$top/LICENSES.txt"
cp scripts/download/{evrfs.cmd,README.txt} "$top"
sed -i 's/\r*$/\r/' "$top"/*.{cmd,txt}

(cd "$stage" && zip -qrX download.zip evrfs)
mv "$stage/download.zip" "$zip"
echo "$zip"
