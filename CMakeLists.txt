cmake_minimum_required(VERSION 3.21)
project(grassmann VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Invariant subspaces by Newton's method on Grassmann manifolds, over MPI")

option(GRASSMANN_PROGRAM "Build the program, the examples and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(GRASSMANN_TESTS "Build the tests" OFF)
option(GRASSMANN_WERROR "Treat warnings in the library and the drivers as errors" OFF)
set(GRASSMANN_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

if(GRASSMANN_SANITIZE)
  add_compile_options(-fsanitize=${GRASSMANN_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${GRASSMANN_SANITIZE})
endif()

# For the project's own targets: they see the headers in src, and compile with warnings.
add_library(grassmann_internal INTERFACE)
target_include_directories(grassmann_internal INTERFACE src)
target_link_libraries(grassmann_internal INTERFACE fmt::fmt PkgConfig::GRASSMANN_PETSC ${SCALAPACK_LIBRARIES}
                      ${LAPACK_LIBRARIES})
function(grassmann_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${GRASSMANN_WERROR}>:-Werror>)
endfunction()

add_subdirectory(src)
if(GRASSMANN_PROGRAM)
  add_subdirectory(drivers)
endif()
