# The libraries behind .npz, .mat and HDF5 files, as the target grassmann_archives.
pkg_check_modules(GRASSMANN_ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(GRASSMANN_ICU REQUIRED IMPORTED_TARGET icu-i18n icu-uc)
# matio's pkg-config file asks for one of HDF5's, which not every distribution has.
find_library(GRASSMANN_MATIO matio REQUIRED)
find_path(GRASSMANN_MATIO_INCLUDE matio.h REQUIRED)
# Each rank opens a file for itself, so the serial HDF5 will do.
find_library(GRASSMANN_HDF5 NAMES hdf5_serial hdf5 NAMES_PER_DIR HINTS ENV HDF5_ROOT PATH_SUFFIXES lib REQUIRED)
find_path(GRASSMANN_HDF5_INCLUDE hdf5.h HINTS ENV HDF5_ROOT PATH_SUFFIXES hdf5/serial include REQUIRED)
add_library(grassmann_archives INTERFACE)
target_include_directories(grassmann_archives SYSTEM INTERFACE ${GRASSMANN_MATIO_INCLUDE} ${GRASSMANN_HDF5_INCLUDE})
target_link_libraries(grassmann_archives INTERFACE PkgConfig::GRASSMANN_ZIP PkgConfig::GRASSMANN_ICU ${GRASSMANN_MATIO} ${GRASSMANN_HDF5})
