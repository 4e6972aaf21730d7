add_library(codec_test_blocks STATIC blocks.c)
target_include_directories(codec_test_blocks PUBLIC .)
target_link_libraries(codec_test_blocks PUBLIC test_support)

sheaf_unit_tests(LAYER codecs LIBRARIES codec_test_blocks)
