# A shared library, so that its users need none of its dependencies' headers.
add_library(spanwise_library SHARED analyze.cpp)
target_link_libraries(spanwise_library PRIVATE spanwise_app)
target_compile_features(spanwise_library INTERFACE cxx_std_17)
set_target_properties(spanwise_library PROPERTIES
  OUTPUT_NAME spanwise EXPORT_NAME spanwise VERSION ${PROJECT_VERSION} SOVERSION 0)
