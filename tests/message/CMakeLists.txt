sheaf_unit_tests(LAYER format LIBRARIES PkgConfig::XXHASH)
