# Language, warnings, sanitizers and where the programs go.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The parts also go into the shared library, which shows only its public header.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wno-sign-conversion -Wshadow
                    -Wold-style-cast -Wnon-virtual-dtor -Woverloaded-virtual -Wimplicit-fallthrough)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 raises this falsely inside std::string's operator+ (GCC bug 105651).
  add_compile_options(-Wno-restrict)
  add_link_options(-Wno-stringop-overflow)
endif()
if(SPANWISE_WERROR)
  add_compile_options(-Werror)
endif()

if(SPANWISE_SANITIZE)
  add_compile_options(-fsanitize=${SPANWISE_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SPANWISE_SANITIZE})
endif()

# The packet path crosses many small files, so it gains much from inlining between them.
include(CheckIPOSupported)
check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE LANGUAGES CXX)
# When it inlines between files, GCC 12 can take a store to a std::span and the load that follows
# for unrelated, by their types. The window, too, keeps its records in plain bytes.
add_compile_options(-fno-strict-aliasing)

# A program should need only the libraries that it uses.
add_link_options(LINKER:--as-needed)

# Every x86-64 processor since 2008 counts bits in one instruction, and either prefetches for
# writing or ignores the request.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  add_compile_options(-mpopcnt -mprfchw)
endif()
