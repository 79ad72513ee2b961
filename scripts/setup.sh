# Sourced by the other scripts. Installs what is missing, and leaves the shell at the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# need COMMAND:PACKAGE... installs the Debian or Ubuntu package of each command that is not there.
need() {
  local pair missing=() sudo=()
  for pair in "$@"; do
    command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Please install: ${missing[*]}" >&2
    return 1
  fi
  ((EUID == 0)) || sudo=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# conda_forge FOLDER [FLAG...] PACKAGE... installs what Debian does not have into a new folder.
conda_forge() {
  if ! command -v micromamba >/dev/null; then
    echo "Please install micromamba, which fetches from conda-forge: ${*:2}" >&2
    return 1
  fi
  micromamba create --quiet --yes --override-channels --channel conda-forge --prefix "$@" >&2
}

# Pillow has no command to look for.
need_pillow() {
  /usr/bin/python3 -c "import PIL" 2>/dev/null || need pillow:python3-pil
}

if [[ $OSTYPE == linux* ]]; then need fusermount3:fuse3; fi

# Every native dependency ships prebuilt, so install scripts could only ask for a compiler in vain.
if [[ ! node_modules/.package-lock.json -nt package-lock.json ]]; then npm ci --include=dev --ignore-scripts >&2; fi
if [[ ! -e man/evrfs.1 || -n $(find src package.json -newer man/evrfs.1 -print -quit) ]]; then node scripts/build.js; fi
