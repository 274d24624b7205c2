# The page's modules become one script, which goes into the program with the style and dygraphs.
file(GLOB page_sources CONFIGURE_DEPENDS page/*.js page/*.css page/*.html)
set(bundle ${CMAKE_CURRENT_BINARY_DIR}/page)
add_custom_command(OUTPUT ${bundle}/page.inc
  COMMAND ${ESBUILD} main.js page.css --bundle --target=es2020 --log-level=warning --outdir=${bundle}
  COMMAND ${CMAKE_COMMAND} -DPAGE=index.html -DBUNDLE=${bundle} -DDYGRAPHS=${DYGRAPHS}
          -DOUTPUT=${bundle}/page.inc -P ${PROJECT_SOURCE_DIR}/cmake/EmbedPage.cmake
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/page
  DEPENDS ${page_sources} ${DYGRAPHS} ${PROJECT_SOURCE_DIR}/cmake/EmbedPage.cmake)
add_custom_target(page DEPENDS ${bundle}/page.inc)

# Everything but main() is a library, so that tests can drive it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(spanwise_app STATIC ${sources})
add_dependencies(spanwise_app page)
target_include_directories(spanwise_app PUBLIC .)
target_include_directories(spanwise_app SYSTEM PRIVATE ${bundle})
target_link_libraries(spanwise_app PUBLIC spanwise_history spanwise_cli)

add_executable(spanwise main.cpp)
target_link_libraries(spanwise PRIVATE spanwise_app)
