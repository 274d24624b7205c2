# Script: puts the bundled style and script, and the chart library, into index.html, and writes the
# result as a C++ string literal. Takes PAGE, BUNDLE, DYGRAPHS and OUTPUT.
function(insert slot path)
  file(READ ${path} text)
  string(REGEX REPLACE "\n//# sourceMappingURL=[^\n]*" "" text "${text}")
  string(REPLACE "/* @${slot}@ */" "${text}" page "${page}")
  set(page "${page}" PARENT_SCOPE)
endfunction()

file(READ ${PAGE} page)
insert(STYLE ${BUNDLE}/page.css)
insert(SCRIPT ${BUNDLE}/main.js)
insert(DYGRAPHS ${DYGRAPHS})
string(LENGTH "${page}" size)
file(WRITE ${OUTPUT} "{R\"page(${page})page\", ${size}}\n")
