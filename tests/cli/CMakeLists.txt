find_package(Python3 3.8 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(STATUS "Python 3 is not installed: the command-line tests are left out")
  return()
endif()

# The shim is loaded ahead of a sanitizer's runtime, so it is built without one.
add_library(fault_shim MODULE fault_shim.c)
target_link_libraries(fault_shim PRIVATE ${CMAKE_DL_LIBS})
if(SHEAF_SANITIZE)
  target_compile_definitions(fault_shim PRIVATE SANITIZED)
endif()
set_target_properties(fault_shim PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra;-Wconversion"
                      LINK_OPTIONS "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Each test_*.py is one test. To run one by hand: SHEAF_BUILD=build python3 tests/cli/test_NAME.py
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REGEX REPLACE ^test_ cli_ test ${name})
  add_test(NAME ${test} COMMAND Python3::Interpreter -B -m unittest ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${test} PROPERTIES ENVIRONMENT SHEAF_BUILD=${PROJECT_BINARY_DIR})
  sheaf_label_test(${test} cli)
endforeach()
if(TEST cli_mount)
  set_tests_properties(cli_mount PROPERTIES SKIP_REGULAR_EXPRESSION "FUSE is unavailable")
endif()
