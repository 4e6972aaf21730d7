# The part of libsheaf-archive that knows no codec and no store; tools/libsheaf-archive adds those.
add_library(sheaf_bridge OBJECT pax_header.c pax_stream.c present.c read_ahead.c unseekable.c)
target_include_directories(sheaf_bridge PRIVATE include ../include ${PROJECT_SOURCE_DIR}/registry
                           ${PROJECT_SOURCE_DIR}/registry/include)
target_link_libraries(sheaf_bridge PRIVATE PkgConfig::ARCHIVE)
