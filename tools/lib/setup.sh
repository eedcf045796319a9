# Shared by the scripts in tools/. Sourced, with `set -euo pipefail` in force.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=${ECOTONE_BUILD:-$root/build}
cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

say() { printf '%s\n' "$*" >&2; }

source "$root/tools/lib/apt.sh"
source "$root/tools/lib/conda.sh"

# Says where the libraries come from: apt, conda, or none if the user provides them. A build keeps
# the source that it began with.
package_source() {
  if [[ -n ${ECOTONE_PACKAGES:-} ]]; then
    echo "$ECOTONE_PACKAGES"
  elif [[ -d $build/conda/conda-meta ]]; then
    echo conda
  elif has_apt && { [[ -x $build/ecotone ]] || ! conda_program >/dev/null || is_root_at_once; }; then
    echo apt
  elif [[ ! -x $build/ecotone ]] && conda_program >/dev/null; then
    echo conda
  else
    echo none
  fi
}

packages=$(package_source)
if [[ ! $packages =~ ^(apt|conda|none)$ ]]; then
  say "ECOTONE_PACKAGES is '$packages'; unset it, or use apt, conda or none."
  exit 2
fi
[[ $packages != conda ]] || use_conda_environment "$build/conda"
[[ $packages != apt ]] || export CMAKE_INCLUDE_PATH=$build/vtk/usr/include${CMAKE_INCLUDE_PATH:+:$CMAKE_INCLUDE_PATH}

# Installs the Python package, with the extras in $1 such as "[test]", into build/venv. It uses the
# program in build/, and builds none of its own.
install_python() {
  local stamp=$build/venv/installed${1//[^a-z]/-}
  [[ $stamp -nt $root/pyproject.toml && -x $build/venv/bin/python ]] && return
  say "Installing the Python package into build/venv"
  local words=("$build/venv")
  # conda-forge's NumPy runs on older systems than PyPI's does.
  [[ $packages != conda ]] || words+=(--system-site-packages)
  [[ -x $build/venv/bin/pip ]] || python3 -m venv "${words[@]}" || return
  SKBUILD_WHEEL_CMAKE=false "$build/venv/bin/pip" install --quiet --disable-pip-version-check \
    --no-compile --editable "$root$1" >&2 || return
  ln -sf venv/bin/ecotone-{explore,plot,report} "$build/"
  touch "$stamp"
}
