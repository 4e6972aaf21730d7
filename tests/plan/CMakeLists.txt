sheaf_unit_tests(LAYER codecs)
