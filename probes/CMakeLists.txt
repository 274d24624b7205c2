# Neither program links the correlator or the collector's dependencies.
file(GLOB sources CONFIGURE_DEPENDS probe/*.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(spanwise_probe STATIC ${sources})
target_include_directories(spanwise_probe PUBLIC .)
target_link_libraries(spanwise_probe PUBLIC spanwise_cli)

add_executable(spanwise-probe probe/main.cpp)
target_link_libraries(spanwise-probe PRIVATE spanwise_probe)

add_executable(spanwise-send send/main.cpp send/sender.cpp)
target_include_directories(spanwise-send PRIVATE .)
target_link_libraries(spanwise-send PRIVATE spanwise_cli)
