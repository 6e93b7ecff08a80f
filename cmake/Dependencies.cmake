# Finds what the library links to. A site's own builds win over the system's: PETSC_DIR, PETSC_ARCH and
# SLEPC_DIR are read from the cache or the environment, and SCALAPACK_LIBRARIES and LAPACK_LIBRARIES from the cache.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
if(NOT LAPACK_LIBRARIES)
  find_package(LAPACK REQUIRED)
endif()

foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  if(NOT DEFINED ${name})
    set(${name} "$ENV{${name}}")
  endif()
  set(${name} "${${name}}" CACHE STRING "As in the PETSc and SLEPc manuals")
endforeach()
foreach(name PETSC_DIR SLEPC_DIR)
  if(${name})
    set(site_folders "${${name}}/${PETSC_ARCH}/lib/pkgconfig" "${${name}}/lib/pkgconfig")
    if(NOT EXISTS "${${name}}/${PETSC_ARCH}/lib/pkgconfig" AND NOT EXISTS "${${name}}/lib/pkgconfig")
      message(FATAL_ERROR "${name} is '${${name}}', but neither of these exists: ${site_folders}")
    endif()
    list(JOIN site_folders ":" site_path)
    set(ENV{PKG_CONFIG_PATH} "${site_path}:$ENV{PKG_CONFIG_PATH}")
  endif()
endforeach()
include(${CMAKE_CURRENT_LIST_DIR}/Archives.cmake)
pkg_search_module(GRASSMANN_PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
find_file(GRASSMANN_PETSC_CONFIGURATION petscconf.h HINTS ${GRASSMANN_PETSC_INCLUDE_DIRS} REQUIRED)
file(STRINGS ${GRASSMANN_PETSC_CONFIGURATION} complex_petsc REGEX "define PETSC_USE_COMPLEX ")

if(NOT SCALAPACK_LIBRARIES)
  find_library(SCALAPACK_LIBRARIES NAMES scalapack scalapack-openmpi scalapack-mpich NAMES_PER_DIR
               HINTS ${SCALAPACK_DIR} ENV SCALAPACK_DIR ${GRASSMANN_PETSC_LIBRARY_DIRS} PATH_SUFFIXES lib lib64 REQUIRED)
endif()

# The MUMPS that PETSc was built with, in all four arithmetics. It has PETSc's MPI, and no symbol comes twice.
set(mumps_names ${GRASSMANN_PETSC_STATIC_LIBRARIES})
list(FILTER mumps_names INCLUDE REGEX "^dmumps")
list(APPEND mumps_names dmumps)
list(GET mumps_names 0 double_name)
find_library(GRASSMANN_DMUMPS ${double_name} HINTS ${GRASSMANN_PETSC_STATIC_LIBRARY_DIRS})
get_filename_component(mumps_folder ${GRASSMANN_DMUMPS} DIRECTORY)
foreach(letter s c z)
  string(TOUPPER ${letter} capital)
  string(REPLACE dmumps ${letter}mumps name ${double_name})
  find_library(GRASSMANN_${capital}MUMPS ${name} HINTS ${mumps_folder} ${GRASSMANN_PETSC_STATIC_LIBRARY_DIRS})
endforeach()
find_path(GRASSMANN_MUMPS_INCLUDE smumps_c.h HINTS ${mumps_folder}/../include ${GRASSMANN_PETSC_INCLUDE_DIRS}
          PATH_SUFFIXES MUMPS)
if(GRASSMANN_DMUMPS AND GRASSMANN_SMUMPS AND GRASSMANN_CMUMPS AND GRASSMANN_ZMUMPS AND GRASSMANN_MUMPS_INCLUDE)
  set(GRASSMANN_MUMPS_LIBRARIES ${GRASSMANN_DMUMPS} ${GRASSMANN_SMUMPS} ${GRASSMANN_CMUMPS} ${GRASSMANN_ZMUMPS})
  if(GRASSMANN_SMUMPS MATCHES "\\.a$")
    list(APPEND GRASSMANN_MUMPS_LIBRARIES ${GRASSMANN_PETSC_STATIC_LDFLAGS})
  endif()
else()
  message(WARNING "MUMPS was not found in all four arithmetics, so no sparse matrix can be factored. If PETSc has "
                  "it, set GRASSMANN_DMUMPS, GRASSMANN_SMUMPS, GRASSMANN_CMUMPS, GRASSMANN_ZMUMPS and "
                  "GRASSMANN_MUMPS_INCLUDE.")
endif()

# Without METIS, MUMPS chooses an ordering of its own.
find_library(GRASSMANN_METIS metis HINTS ${GRASSMANN_PETSC_STATIC_LIBRARY_DIRS})
find_path(GRASSMANN_METIS_INCLUDE metis.h HINTS ${GRASSMANN_PETSC_INCLUDE_DIRS})

# SuiteSparse's AMD, which most builds of PETSc bring, orders small problems faster.
find_library(GRASSMANN_AMD amd HINTS ${GRASSMANN_PETSC_STATIC_LIBRARY_DIRS})
find_path(GRASSMANN_AMD_INCLUDE amd.h HINTS ${GRASSMANN_PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)

find_library(GRASSMANN_DEFLATE deflate)
find_path(GRASSMANN_DEFLATE_INCLUDE libdeflate.h)

option(GRASSMANN_USE_ELPA "Use ELPA for decompositions in double precision, if it is found" ON)
pkg_search_module(GRASSMANN_ELPA IMPORTED_TARGET elpa>=2022.11 elpa_openmp>=2022.11)
