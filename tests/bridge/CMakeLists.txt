add_library(bridge_fixture STATIC fixture.c)
target_link_libraries(bridge_fixture PUBLIC sheaf_archive_static test_support)
sheaf_unit_tests(LAYER format/bridge LIBRARIES bridge_fixture)
