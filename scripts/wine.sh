#!/usr/bin/env bash
# Builds the Windows download, and tests it under Wine: `wine.sh [test file...]`. See docs/windows.md.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
need wine:wine ld:binutils unzip:unzip zip:zip zstd:zstd python3:python3

EVRFS_WINE=$(mktemp -d)
export EVRFS_WINE WINEPREFIX=$EVRFS_WINE/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# No offers to download .NET or a browser engine, and no entries in the desktop's menu.
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe="
unset DISPLAY WAYLAND_DISPLAY
trap 'wineserver -k || true; wineserver -w; rm -rf "$EVRFS_WINE"' EXIT

prepare_wine() {
  mkdir "$WINEPREFIX"
  wineserver -p
  wine winecfg -v win10
  # Wine 8 lacks this library, which newer native code asks for random bytes.
  local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng=advapi32.SystemFunction036\n' >"$EVRFS_WINE/random.def"
  [[ -e $library ]] || ld -m i386pep --shared -e 0 "$EVRFS_WINE/random.def" -o "$library"
}
prepare_wine </dev/null &>"$EVRFS_WINE/wine.log" &
preparing=$!

conda_forge "$EVRFS_WINE/node" --platform win-64 nodejs=22 zstd
unpacked=$(node -p 'require(process.argv[1]).extracted_package_dir' "$EVRFS_WINE"/node/conda-meta/nodejs-*.json)
scripts/download.sh "$EVRFS_WINE/node/node.exe" "$unpacked/info/licenses/LICENSE" "$EVRFS_WINE/evrfs.zip"
wait $preparing || { cat "$EVRFS_WINE/wine.log" >&2; exit 1; }
unzip -q "$EVRFS_WINE/evrfs.zip" -d "$WINEPREFIX/drive_c/My Tools (é)"

(($#)) || set -- test/windows/*.js
npx tap "$@"
