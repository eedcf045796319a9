# Packages from Debian and its kin. Sourced by setup.sh.

debian_libraries=(llvm-dev libsleef-dev libhdf5-dev libeigen3-dev libfmt-dev libtomlplusplus-dev
  libcli11-dev nlohmann-json3-dev zlib1g-dev libpng-dev libgdal-dev)

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]; }

is_root_at_once() { ((EUID == 0)) || sudo -n true 2>/dev/null; }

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
  say "Or put micromamba or conda on the PATH, and set ECOTONE_PACKAGES=conda, which needs no root."
  return 1
}

# Usage: unpack_package PACKAGE FOLDER, for one that cannot be installed. It needs no root.
unpack_package() (
  is_installed "$1" || [[ -d $2/usr ]] && return
  rm -rf "$2.tmp"
  mkdir -p "$2.tmp"
  cd "$2.tmp"
  apt-get download -qq "$1" 2>/dev/null || { refresh_package_lists && apt-get download -qq "$1"; }
  dpkg -x "$1"_*.deb .
  rm -rf "$1"_*.deb "$2"
  mv "$2.tmp" "$2"
)

# VTK's development package brings Java and VTK's Python, which excludes ParaView's. So only its
# library is installed, and its headers are unpacked into build/.
provide_vtk() {
  is_installed libvtk9-dev || [[ -d $build/vtk/usr ]] && return
  refresh_package_lists
  install_packages "$(apt-cache depends libvtk9-dev | sed -n 's/.*Depends: \(libvtk9\.\)/\1/p')"
  unpack_package libvtk9-dev "$build/vtk"
}

# ParaView's Python modules exclude a user's own VTK, so they are only unpacked, into build/.
provide_paraview() {
  install_packages paraview xvfb xauth libgl1-mesa-dri python3-numpy
  unpack_package python3-paraview "$build/paraview"
}
