# The compilers and libraries of the project and of its tests, for any Linux and without root:
#   micromamba create -f environment.yml && micromamba activate grassmann
name: grassmann
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - cmake
  - ninja
  - make
  - pkg-config
  - mpich
  - petsc>=3.22=real*
  - slepc>=3.22=real*
  - mumps-mpi
  - scalapack
  - metis
  - suitesparse
  - icu
  - elpa
  - fmt
  - nlohmann_json
  - cli11
  - zlib
  - libzip
  - libdeflate
  - libmatio
  - hdf5
  - catch2
  - doxygen
  - git
  - python>=3.11
  - pybind11
  - numpy
  - scipy
  - mpi4py
  - petsc4py
  - slepc4py
  - h5py
  - matplotlib-base
  - pytest
  - pyscf
