add_library(format_test_model STATIC model.c)
target_link_libraries(format_test_model PUBLIC test_support)

sheaf_unit_tests(LAYER format LIBRARIES format_test_model)

# These suites stand between the library and the system, to make any one call fail.
target_link_options(test_format_faults PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=pread64)
target_link_options(test_format_crashes PRIVATE
                    LINKER:--wrap=pwrite64,--wrap=ftruncate64,--wrap=fdatasync)
