# Shared by the scripts in tools/. Sourced, with `set -euo pipefail` in force.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$root/build
cores=$(getconf _NPROCESSORS_ONLN)

say() { printf '%s\n' "$*" >&2; }

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    return 1
  fi
}

refresh_package_lists() {
  # One unreachable source need not stop the install.
  [[ -n ${lists_are_fresh:-} ]] || as_root apt-get update -qq >&2 || true
  lists_are_fresh=yes
}

# Installs those of the named Debian packages that are missing. Never removes one.
install_packages() {
  local missing=() package
  for package in "$@"; do is_installed "$package" || missing+=("$package"); done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  refresh_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-remove \
    --no-install-recommends -o Dpkg::Use-Pty=0 -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null && return
  say "That failed. Have an administrator run: apt-get install ${missing[*]}"
  return 1
}

# Installs the Python package, with the extras in $1 such as "[test]", into build/venv. It uses the
# program in build/, and builds none of its own.
install_python() {
  local stamp=$build/venv/installed${1//[^a-z]/-}
  [[ $stamp -nt $root/pyproject.toml && -x $build/venv/bin/python ]] && return
  say "Installing the Python package into build/venv"
  [[ -x $build/venv/bin/pip ]] || python3 -m venv "$build/venv" || return
  SKBUILD_WHEEL_CMAKE=false "$build/venv/bin/pip" install --quiet --disable-pip-version-check \
    --no-compile --editable "$root$1" >&2 || return
  ln -sf venv/bin/ecotone-{plot,report} "$build/"
  touch "$stamp"
}

# ParaView's Python modules cannot be installed beside VTK's, so they are unpacked into build/.
provide_paraview() {
  install_packages paraview xvfb xauth libgl1-mesa-dri python3-numpy
  is_installed python3-paraview || [[ -d $build/paraview/usr ]] && return
  mkdir -p "$build/paraview"
  cd "$build/paraview"
  apt-get download -qq python3-paraview 2>/dev/null ||
    { refresh_package_lists && apt-get download -qq python3-paraview; }
  dpkg -x python3-paraview_*.deb .
  rm python3-paraview_*.deb
}
