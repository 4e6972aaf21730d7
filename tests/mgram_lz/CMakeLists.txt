sheaf_unit_tests(LAYER codecs LIBRARIES Threads::Threads)
