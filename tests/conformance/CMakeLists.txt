find_package(Python3 3.8 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(STATUS "Python 3 is not installed: the conformance tests are left out")
  return()
endif()

add_executable(conformance_probe probe.c)
target_link_libraries(conformance_probe PRIVATE sheaf_static)

# To run one by hand: SHEAF_BUILD=build python3 tests/conformance/test_NAME.py
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REGEX REPLACE ^test_ conformance_ test ${name})
  add_test(NAME ${test} COMMAND Python3::Interpreter -B ${script})
  set_tests_properties(${test} PROPERTIES LABELS conformance TIMEOUT 600
                       ENVIRONMENT SHEAF_BUILD=${PROJECT_BINARY_DIR})
endforeach()
