# Packages from conda-forge, which need no root. Sourced by setup.sh.

# PROJ takes any sqlite, but an old one overwrites libsqlite's files, and then GDAL cannot load.
conda_libraries=(llvmdev sleef hdf5 eigen fmt tomlplusplus cli11 nlohmann_json zlib libpng
  libgdal-core vtk-base 'sqlite>=3.40')
gdal_plugins=(libgdal-netcdf libgdal-jp2openjpeg)

# A shell that has run `conda init` knows the program by a variable.
conda_program() {
  type -P micromamba || type -P "${MAMBA_EXE:-mamba}" || type -P "${CONDA_EXE:-conda}"
}

is_in_environment() { compgen -G "$1/conda-meta/${2%%[<=>]*}-[0-9]*.json" >/dev/null; }

# Usage: install_from_conda FOLDER PACKAGE... It makes the environment, or adds what that lacks.
install_from_conda() {
  local folder=$1 action=create program missing=() package
  shift
  for package in "$@"; do is_in_environment "$folder" "$package" || missing+=("$package"); done
  ((${#missing[@]} > 0)) || return 0
  if ! program=$(conda_program); then
    say "This needs micromamba or conda. Install one, and put it on the PATH."
    return 1
  fi
  say "Installing from conda-forge into $folder: ${missing[*]}"
  [[ ! -d $folder/conda-meta ]] || action=install
  "$program" $action --yes --quiet --prefix "$folder" --override-channels --channel conda-forge \
    "${missing[@]}" >/dev/null && return
  say "That failed. To see why, run: $program $action --prefix $folder --channel conda-forge ${missing[*]@Q}"
  return 1
}

# Its compiler and libraries then come before the system's, and before an active environment's.
use_conda_environment() {
  local c=gcc cxx=g++
  [[ ${CXX:-} != *clang* ]] || { c=clang cxx=clang++; }
  unset CFLAGS CPPFLAGS CXXFLAGS CMAKE_ARGS GDAL_DRIVER_PATH PROJ_LIB
  export PATH=$1/bin:$PATH CMAKE_PREFIX_PATH=$1 CC=$1/bin/$c CXX=$1/bin/$cxx
  export LDFLAGS="-L$1/lib -Wl,-rpath,$1/lib"
  export CMAKE_GENERATOR=Ninja GDAL_DATA=$1/share/gdal PROJ_DATA=$1/share/proj
}
