add_library(store_fixture STATIC fixture.c)
target_link_libraries(store_fixture PUBLIC test_support PkgConfig::LMDB Threads::Threads)
sheaf_unit_tests(LAYER dictstore LIBRARIES store_fixture)
