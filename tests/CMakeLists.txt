find_package(GTest REQUIRED)
pkg_check_modules(libtins REQUIRED IMPORTED_TARGET libtins)
include(GoogleTest)

# For the unity sources, which lie in the build folder.
configure_file(.clang-tidy .clang-tidy COPYONLY)

# Tests gain nothing from link-time optimisation, and would pay for it in every build.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE OFF)
add_compile_options($<$<CONFIG:Release>:-Og>)
add_compile_options(-Wno-missing-field-initializers)

add_library(simulator STATIC simulator/encapsulations.cpp simulator/network.cpp simulator/tap.cpp
            simulator/wire.cpp)
target_include_directories(simulator PUBLIC .)
target_link_libraries(simulator PUBLIC spanwise_ippms PkgConfig::libtins)

add_executable(spanwise-sample simulator/sample.cpp)
target_link_libraries(spanwise-sample PRIVATE simulator spanwise_cli nlohmann_json::nlohmann_json)

add_executable(spanwise-load bench/load.cpp)
target_link_libraries(spanwise-load PRIVATE simulator spanwise_cli)

add_executable(spanwise-seeds fuzz/seeds.cpp)
target_link_libraries(spanwise-seeds PRIVATE simulator spanwise_cli)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS support/*.cpp unit/*.cpp end_to_end/*.cpp)
add_executable(spanwise-tests ${sources})
target_link_libraries(spanwise-tests PRIVATE simulator spanwise_app spanwise_probe GTest::gmock GTest::gtest_main)
target_compile_definitions(spanwise-tests PRIVATE
  PROGRAM_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}" SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(SPANWISE_NATS)
  set_property(SOURCE support/cluster.cpp PROPERTY COMPILE_DEFINITIONS SPANWISE_NATS)
endif()
add_dependencies(spanwise-tests programs spanwise-sample spanwise-load)
gtest_discover_tests(spanwise-tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
