sheaf_unit_tests(LAYER tools LIBRARIES sheaf_tools)
