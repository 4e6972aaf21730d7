add_executable(bench-papers main.c huff0.c)
target_include_directories(bench-papers PRIVATE
                           ${PROJECT_SOURCE_DIR}/codecs ${PROJECT_SOURCE_DIR}/registry)
target_link_libraries(bench-papers PRIVATE sheaf_static PkgConfig::ZSTD)
