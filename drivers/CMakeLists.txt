find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

add_library(grassmann_workloads STATIC workloads/workloads.cpp)
target_include_directories(grassmann_workloads PUBLIC .)
target_link_libraries(grassmann_workloads PUBLIC grassmann grassmann_internal)
grassmann_warnings(grassmann_workloads)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS program/*.cpp)
add_executable(grassmann_program ${sources})
set_target_properties(grassmann_program PROPERTIES OUTPUT_NAME grassmann)
target_compile_definitions(grassmann_program PRIVATE GRASSMANN_VERSION="${PROJECT_VERSION}")
target_link_libraries(grassmann_program PRIVATE grassmann_workloads grassmann_reference CLI11::CLI11 nlohmann_json::nlohmann_json)
# None of this is on a hot path, and JSON and CLI11 are slow to optimise.
target_compile_options(grassmann_program PRIVATE $<$<CONFIG:Release>:-O1>)
grassmann_warnings(grassmann_program)
