context:
  llvm: "22" # The library's package is named after its version, and llvmdev does not ask for it.

package:
  name: ecotone
  version: 0.2.0

source:
  path: ..

build:
  number: 0
  script:
    - cmake $CMAKE_ARGS -G Ninja -B objects -DCMAKE_BUILD_TYPE=Release -DECOTONE_WITH_MPI=OFF
        -DLLVM_CONFIG=$PREFIX/bin/llvm-config
    - cmake --build objects --parallel $CPU_COUNT --target ecotone_program ecotone_shared
    - cmake --install objects --component native --strip
    - SKBUILD_WHEEL_CMAKE=false $PYTHON -m pip install --no-deps --no-build-isolation .

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.20
    - ninja
  host:
    - cli11
    - eigen >=3.4
    - fmt
    - hdf5
    - libgdal-core
    - libpng
    - libllvm${{ llvm }}
    - llvmdev ${{ llvm }}.*
    - nlohmann_json
    - pip
    - python >=3.10
    - scikit-build-core >=1.0
    - sleef
    - tomlplusplus
    - vtk-base
    - zlib
    # These are here so that the others get versions that go with them.
    - h5py
    - libgdal-netcdf
    - sqlite >=3.40
  run:
    - h5py >=3.7
    - libgdal-jp2openjpeg
    - libgdal-netcdf
    - matplotlib-base >=3.6
    - aiohttp >=3.8
    - tomli >=2
    - numpy >=1.24
    - pandas >=1.5
    - pillow >=9.1
    - python
    - sqlite >=3.40 # PROJ takes any, but an old one overwrites libsqlite's files.
    - xarray >=2023.1

tests:
  - script:
      - ecotone run invasion-1d
      - ecotone-plot results/invasion-1d
      - ecotone export results/invasion-1d --to invasion.nc
      - python -c "import ecotone; ecotone.equilibria('leslie-gower')"

about:
  summary: "Reaction-diffusion models of populations: simulation, stability and pictures"
  license: MIT
  license_file: LICENSE
