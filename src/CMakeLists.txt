file(GLOB_RECURSE sources CONFIGURE_DEPENDS parallel/*.cpp linalg/*.cpp manifold/*.cpp newton/*.cpp pencil/*.cpp subspace/*.cpp
     certificate/*.cpp starts/*.cpp sequence/*.cpp problems/*.cpp
     io/*.cpp report/*.cpp bindings/c/*.cpp)
add_library(grassmann SHARED ${sources})
add_library(grassmann::grassmann ALIAS grassmann)
target_compile_features(grassmann PUBLIC cxx_std_20)
target_include_directories(grassmann PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(grassmann PUBLIC MPI::MPI_CXX
                      PRIVATE $<BUILD_INTERFACE:grassmann_internal> $<BUILD_INTERFACE:grassmann_archives>
                      ZLIB::ZLIB ${CMAKE_DL_LIBS})
set_target_properties(grassmann PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION
                      ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
grassmann_warnings(grassmann)
grassmann_unite_folders(grassmann)
set_source_files_properties(report/entries.cpp PROPERTIES COMPILE_DEFINITIONS GRASSMANN_VERSION="${PROJECT_VERSION}")
# This only lets marked sums be reordered into vector lanes. No OpenMP library is linked.
set_source_files_properties(subspace/ritz.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU,Clang>:-fopenmp-simd>)
# Fusing a product into its sum would spoil the rounding errors that this file keeps.
set_source_files_properties(linalg/products/doubled_product.cpp PROPERTIES COMPILE_OPTIONS
                            $<$<CXX_COMPILER_ID:GNU,Clang>:-ffp-contract=off>)
# None of this is on a hot path, and JSON is slow to optimise.
file(GLOB cold report/*.cpp bindings/c/*.cpp)
set_source_files_properties(${cold} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
if(GRASSMANN_MUMPS_LIBRARIES)
  target_link_libraries(grassmann PRIVATE "$<BUILD_INTERFACE:${GRASSMANN_MUMPS_LIBRARIES}>")
  target_include_directories(grassmann SYSTEM PRIVATE ${GRASSMANN_MUMPS_INCLUDE})
  set_source_files_properties(linalg/sparse/mumps.cpp PROPERTIES COMPILE_DEFINITIONS GRASSMANN_HAVE_MUMPS)
endif()
function(grassmann_use_if_found library source)
  if(GRASSMANN_${library} AND GRASSMANN_${library}_INCLUDE)
    target_link_libraries(grassmann PRIVATE $<BUILD_INTERFACE:${GRASSMANN_${library}}>)
    target_include_directories(grassmann SYSTEM PRIVATE ${GRASSMANN_${library}_INCLUDE})
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_DEFINITIONS GRASSMANN_HAVE_${library})
  endif()
endfunction()
grassmann_use_if_found(METIS linalg/sparse/ordering.cpp)
grassmann_use_if_found(AMD linalg/sparse/ordering.cpp)
grassmann_use_if_found(DEFLATE io/npz.cpp)
if(GRASSMANN_USE_ELPA AND GRASSMANN_ELPA_FOUND)
  target_link_libraries(grassmann PRIVATE $<BUILD_INTERFACE:PkgConfig::GRASSMANN_ELPA>)
  set_source_files_properties(linalg/dense/elpa.cpp PROPERTIES COMPILE_DEFINITIONS GRASSMANN_HAVE_ELPA)
endif()

if(GRASSMANN_FORTRAN)
  add_library(grassmann_fortran STATIC bindings/grassmann.f90)
  add_library(grassmann::fortran ALIAS grassmann_fortran)
  set_target_properties(grassmann_fortran PROPERTIES EXPORT_NAME fortran POSITION_INDEPENDENT_CODE ON
                        Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/modules)
  target_include_directories(grassmann_fortran PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/modules>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/grassmann>)
  target_link_libraries(grassmann_fortran PRIVATE grassmann)
  grassmann_warnings(grassmann_fortran)
endif()

if(GRASSMANN_PYTHON)
  add_subdirectory(bindings/python)
endif()

if(GRASSMANN_PROGRAM)
  pkg_search_module(GRASSMANN_SLEPC REQUIRED IMPORTED_TARGET SLEPc>=3.18 slepc>=3.18)
  add_library(grassmann_reference STATIC EXCLUDE_FROM_ALL reference/slepc.cpp reference/petsc_view.cpp)
  target_link_libraries(grassmann_reference PUBLIC grassmann grassmann_internal PkgConfig::GRASSMANN_SLEPC)
  grassmann_warnings(grassmann_reference)

  find_file(GRASSMANN_SLEPC_PRIVATE_HEADER slepc/private/epsimpl.h HINTS ${GRASSMANN_SLEPC_INCLUDE_DIRS})
  if(GRASSMANN_SLEPC_PRIVATE_HEADER)
    file(GLOB sources CONFIGURE_DEPENDS bindings/slepc/*.cpp)
    add_library(grassmann_slepc MODULE ${sources})
    target_compile_options(grassmann_slepc PRIVATE $<$<CONFIG:Release>:-O1>)
    # The three types use the same names.
    set_target_properties(grassmann_slepc PROPERTIES UNITY_BUILD OFF)
    target_link_libraries(grassmann_slepc PRIVATE grassmann grassmann_internal PkgConfig::GRASSMANN_SLEPC)
    # PETSc closes its libraries when it ends, and ours has handlers that run at exit.
    target_link_options(grassmann_slepc PRIVATE LINKER:-z,nodelete)
    grassmann_warnings(grassmann_slepc)
  else()
    message(WARNING "SLEPc's private headers were not found, so its plug-in is not built.")
  endif()
endif()
