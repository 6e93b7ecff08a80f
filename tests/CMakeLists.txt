find_package(Catch2 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp parallel/*.cpp linalg/*.cpp manifold/*.cpp newton/*.cpp sequence/*.cpp
     problems/*.cpp io/*.cpp bindings/*.cpp)
add_executable(grassmann-tests ${sources})
target_include_directories(grassmann-tests PRIVATE .)
target_link_libraries(grassmann-tests PRIVATE grassmann_workloads grassmann_reference Catch2::Catch2 ZLIB::ZLIB)
target_compile_options(grassmann-tests PRIVATE $<$<CONFIG:Release>:-O0>)
grassmann_unite_folders(grassmann-tests)
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_DEFINITIONS CATCH_CONFIG_RUNNER)
set_source_files_properties(support/oracle.cpp PROPERTIES COMPILE_OPTIONS -O2)

add_executable(grassmann-test-host hosts/host.cpp)
target_link_libraries(grassmann-test-host PRIVATE grassmann PkgConfig::GRASSMANN_PETSC)

# These let Open MPI end at once after a failure, and run more ranks than cores, and as root; other MPIs ignore them.
set(environment OMPI_MCA_odls_base_sigkill_timeout=0 OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_mpi_yield_when_idle=1 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1)
execute_process(COMMAND id -u OUTPUT_VARIABLE user OUTPUT_STRIP_TRAILING_WHITESPACE)
if(user STREQUAL "0")
  list(APPEND environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
endif()
# MPICH's ranks would wait without ever leaving their cores to the others.
list(APPEND environment MPIR_CVAR_CH4_PROGRESS_THROTTLE=1 MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=4)
# Open MPI and PETSc keep memory until exit.
list(APPEND environment ASAN_OPTIONS=detect_leaks=0)

function(add_mpi_test name ranks target)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${target}> ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT 900)
endfunction()

foreach(ranks 1 2 3 4 6)
  add_mpi_test(library-${ranks} ${ranks} grassmann-tests)
endforeach()
# A rank that is alone waits for nobody, and would only yield its core to other jobs.
set_tests_properties(library-1 PROPERTIES ENVIRONMENT "${environment};OMPI_MCA_mpi_yield_when_idle=0")
add_mpi_test(host-with-late-petsc 3 grassmann-test-host)
add_mpi_test(host-that-dies 2 grassmann-test-host dies)
set_tests_properties(host-that-dies PROPERTIES TIMEOUT 60 PASS_REGULAR_EXPRESSION "rank 1 exited alone, with status 7")
foreach(example tracking hartree karcher_mean)
  add_mpi_test(example-${example} 3 example-${example})
endforeach()
add_mpi_test(example-c 8 example-c)
if(TARGET example-fortran)
  add_mpi_test(example-fortran 4 example-fortran)
  find_package(MPI COMPONENTS Fortran)
  add_executable(grassmann-fortran-host hosts/host.f90)
  target_link_libraries(grassmann-fortran-host PRIVATE grassmann::fortran MPI::MPI_Fortran ${SCALAPACK_LIBRARIES})
  add_mpi_test(host-in-fortran 1 grassmann-fortran-host)
endif()

# The program, the job scripts and the packages are tested from outside, with NumPy and SciPy as the judge.
find_package(Python3 3.11 REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  string(REPLACE test_ program- name ${name})
  add_test(NAME ${name} COMMAND ${Python3_EXECUTABLE} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200 ENVIRONMENT
                       "${environment};GRASSMANN_BUILD=${PROJECT_BINARY_DIR};GRASSMANN_SANITIZE=${GRASSMANN_SANITIZE}")
endforeach()
set_tests_properties(program-packages PROPERTIES LABELS rebuilds TIMEOUT 3600)
