# Gives grassmann::grassmann, and grassmann::fortran if it was built. MPI is the only public dependency.
include(CMakeFindDependencyMacro)
get_property(grassmann_languages GLOBAL PROPERTY ENABLED_LANGUAGES)
if(NOT "CXX" IN_LIST grassmann_languages)
  enable_language(CXX)
endif()
find_dependency(MPI)
include(${CMAKE_CURRENT_LIST_DIR}/grassmann-targets.cmake)
