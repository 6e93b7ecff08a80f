find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 REQUIRED)

# The package is assembled in python/grassmann of the build folder, with the library beside the module.
set(package ${PROJECT_BINARY_DIR}/python/grassmann)
add_library(grassmann_python_core MODULE core.cpp eigenproblems.cpp companions.cpp optimization.cpp)
target_link_libraries(grassmann_python_core PRIVATE grassmann::grassmann grassmann_internal pybind11::module)
target_compile_definitions(grassmann_python_core PRIVATE GRASSMANN_VERSION="${PROJECT_VERSION}")
# The work is done in the library, and pybind11 is slow to optimise.
target_compile_options(grassmann_python_core PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(grassmann_python_core PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX .${Python3_SOABI}.so
                      CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${package}
                      BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
grassmann_warnings(grassmann_python_core)

file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS grassmann/*.py grassmann/*.pyi grassmann/py.typed)
foreach(module ${modules})
  configure_file(${module} ${package} COPYONLY)
endforeach()
add_custom_target(grassmann_python ALL ${CMAKE_COMMAND} -E copy_if_different $<TARGET_SONAME_FILE:grassmann> ${package})
add_dependencies(grassmann_python grassmann_python_core)
