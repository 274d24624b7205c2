# Everything but main() is a library, so that tests can drive it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(spanwise_app STATIC ${sources})
target_include_directories(spanwise_app PUBLIC .)
target_link_libraries(spanwise_app PUBLIC spanwise_report spanwise_cli)

add_executable(spanwise main.cpp)
target_link_libraries(spanwise PRIVATE spanwise_app)
