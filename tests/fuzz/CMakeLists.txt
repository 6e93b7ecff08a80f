# A project of its own: libFuzzer needs Clang, and the parsers need no PETSc and only MPI's header.
cmake_minimum_required(VERSION 3.21)
project(grassmann_fuzz CXX)
set(CMAKE_CXX_STANDARD 20)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)

set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/Archives.cmake)
set(sources byte_stream text_decoder line_reader number parser matrix_market matrix_name npy_header npy npz matlab
    petsc_binary records label_evidence table_sample table_variables table_layout table entry_list harwell_boeing
    hdf5_file hdf5)
list(TRANSFORM sources REPLACE ".+" "${root}/src/io/\\0.cpp")
add_compile_options(-O1 -g -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
add_library(parsers STATIC ${sources})
target_include_directories(parsers PUBLIC ${root}/src ${root}/include ${MPI_CXX_INCLUDE_DIRS})
target_compile_definitions(parsers PUBLIC ${MPI_CXX_COMPILE_DEFINITIONS})
target_link_libraries(parsers PUBLIC fmt::fmt ZLIB::ZLIB grassmann_archives)

foreach(parser matrix_market table npy npz petsc_binary entry_list harwell_boeing any_format)
  add_executable(fuzz-${parser} harness.cpp)
  target_compile_definitions(fuzz-${parser} PRIVATE FUZZED_PARSER="${parser}")
  target_link_libraries(fuzz-${parser} PRIVATE parsers)
endforeach()
