"""A small project with the interface of a TriBITS one: its lists, and its enable variables."""

FRAMEWORK = """
    cmake_minimum_required(VERSION 3.20)
    include(ProjectName.cmake)
    project(${PROJECT_NAME} C)
    enable_testing()
    macro(tribits_repository_define_packages)
      set(rows ${ARGN})
    endmacro()
    macro(tribits_allow_missing_external_packages)
    endmacro()
    macro(take name folder)
      if(${PROJECT_NAME}_ENABLE_${name})
        set(PACKAGE_NAME ${name})
        add_subdirectory(${folder})
      endif()
    endmacro()
    include(PackagesList.cmake)
    while(rows)
      list(POP_FRONT rows name folder rank)
      take(${name} ${folder})
    endwhile()
"""

SOLVERS = {
    "CMakeLists.txt": FRAMEWORK,
    "ProjectName.cmake": "set(PROJECT_NAME Solvers)\n",
    "Version.cmake": "set(${REPOSITORY_NAME}_VERSION 2.5)\n",
    "TPLsList.cmake": """
        tribits_repository_define_tpls(
          units  "cmake/tpls/"  PT
          Blas   "cmake/tpls/"  ST
        )
    """,
    "PackagesList.cmake": """
        TRIBITS_REPOSITORY_DEFINE_PACKAGES(
          Core    packages/core    PT  # everything uses it
          Guest   guest            ST
          Linear  packages/linear  PT
          Trial   packages/trial   EX
        )
        tribits_allow_missing_external_packages(Guest)
    """,
    "packages/core/cmake/Dependencies.cmake": """
        tribits_package_define_dependencies(LIB_OPTIONAL_TPLS units Blas)
    """,
    "packages/core/CMakeLists.txt": """
        set(CORE_OFFSET 0 CACHE STRING "")
        configure_file(core_config.h.in core_config.h)
        add_library(core core.c)
        set_target_properties(core PROPERTIES SOVERSION 2)
        target_include_directories(core PUBLIC first include ${CMAKE_CURRENT_BINARY_DIR})
        if(Core_ENABLE_units)
          find_library(UNITS units PATHS ${units_LIBRARY_DIRS} NO_DEFAULT_PATH REQUIRED)
          target_include_directories(core PRIVATE ${units_INCLUDE_DIRS})
          target_compile_definitions(core PRIVATE WITH_UNITS)
          target_link_libraries(core ${UNITS})
        endif()
        install(TARGETS core)
        install(FILES include/core.h DESTINATION include)
        if(Core_ENABLE_TESTS)
          add_executable(core_t core_t.c)
          target_link_libraries(core_t core)
          add_test(NAME Core_positive COMMAND core_t)
        endif()
    """,
    "packages/core/core_config.h.in": "#define OFFSET @CORE_OFFSET@\n",
    "packages/core/first/README": "Searched before include/.\n",
    "packages/core/include/core.h": "int core(void);\n",
    "packages/core/include/value.h": "#define VALUE 1\n",
    "packages/core/core.c": """
        #include <core_config.h>
        #include <value.h>
        #ifdef WITH_UNITS
        #include <units/units.h>
        #else
        #define units() 0
        #endif
        int core(void) { return VALUE + OFFSET + units(); }
    """,
    "packages/core/core_t.c": "#include <core.h>\nint main(void) { return core() <= 0; }\n",
    "packages/linear/cmake/Dependencies.cmake": """
        tribits_package_define_dependencies(
          SUBPACKAGES_DIRS_CLASSIFICATIONS_OPTREQS
            Dense   dense   PT  REQUIRED
            Sparse  sparse  ST  OPTIONAL
        )
    """,
    "packages/linear/CMakeLists.txt": "take(LinearDense dense)\ntake(LinearSparse sparse)\n",
    "packages/linear/dense/cmake/Dependencies.cmake": """
        tribits_package_define_dependencies(LIB_REQUIRED_PACKAGES Core LIB_OPTIONAL_PACKAGES Guest)
    """,
    "packages/linear/dense/CMakeLists.txt": """
        add_executable(solve solve.c)
        target_link_libraries(solve core)
        install(TARGETS solve)
        install(FILES solve.c DESTINATION share/examples)
        if(LinearDense_ENABLE_TESTS)
          add_test(NAME Dense_runs COMMAND solve)
          add_test(NAME Dense_answer COMMAND grep -q 42 ${CMAKE_CURRENT_SOURCE_DIR}/answer.txt)
        endif()
    """,
    "packages/linear/dense/answer.txt": "42\n",
    "packages/linear/dense/solve.c": """
        #include <core.h>
        int printf(const char*, ...);
        int main(void) { printf("%d\\n", core()); return 0; }
    """,
    "packages/linear/sparse/cmake/Dependencies.cmake": """
        SET(LIB_REQUIRED_DEP_PACKAGES Core)
        SET(TEST_REQUIRED_DEP_PACKAGES LinearDense)
    """,
    "packages/linear/sparse/CMakeLists.txt": "install(FILES sparse.h DESTINATION include)\n",
    "packages/linear/sparse/sparse.h": "#define SPARSE 1\n",
    "packages/trial/cmake/Dependencies.cmake": """
        tribits_package_define_dependencies(LIB_REQUIRED_PACKAGES Linear)
    """,
    "packages/trial/CMakeLists.txt": 'message(FATAL_ERROR "Trial is not finished")\n',
}
