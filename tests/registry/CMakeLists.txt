add_library(toy_codec STATIC toy.c)
target_link_libraries(toy_codec PUBLIC test_support)

sheaf_unit_tests(LAYER registry LIBRARIES toy_codec PkgConfig::NETTLE PkgConfig::XXHASH)
