# What .ci/wheel and .ci/portability share. They run from the project's root, through make.
# shellcheck shell=bash
set -euo pipefail

ROOT=$PWD
export BIN=$ROOT/.venv/bin
WORK=$(mktemp -d)  # outside the checkout, so that nothing can be imported from there
trap 'rm -rf "$WORK"' EXIT

command -v micromamba >/dev/null || { echo "$0 needs micromamba on the path" >&2; exit 1; }

# conda_environment FOLDER PACKAGE...
conda_environment() {
  micromamba create --quiet --yes --channel conda-forge --prefix "$@"
}

# unpack FOLDER: the sdist's files.
unpack() {
  mkdir -p "$1"
  tar --extract --strip-components 1 --directory "$1" --file "$ROOT"/dist/pdgpu-*.tar.gz
}

# test_installed PYTHON ARGUMENT...: the sdist's tests, on the pdgpu that this Python has.
test_installed() {
  local folder
  folder=$(mktemp -d --tmpdir="$WORK")
  unpack "$folder"
  rm -r "$folder/pdgpu"
  (cd "$folder" && "$1" -m pytest "${@:2}")
}
