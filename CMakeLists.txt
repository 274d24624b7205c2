cmake_minimum_required(VERSION 3.25)
project(spanwise VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Tells where along a path packets are lost, delayed or jittered")

option(SPANWISE_TESTS "Build the tests, the simulator and the benchmark's load" OFF)
option(SPANWISE_NATS "Support NATS JetStream, by nats.c" ON)
option(SPANWISE_WERROR "Treat compiler warnings as errors" OFF)
set(SPANWISE_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(src)
add_subdirectory(collector)
add_subdirectory(probes)
add_subdirectory(library)
add_custom_target(programs DEPENDS spanwise spanwise-probe spanwise-send)

if(SPANWISE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(SPANWISE_TESTS OR SPANWISE_SANITIZE MATCHES fuzzer)
  add_subdirectory(tests/fuzz)
endif()

if(NOT SPANWISE_SANITIZE)
  include(cmake/Install.cmake)
endif()
