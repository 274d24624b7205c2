# Every build with tests compiles the targets, so that they are linted. Only a build with the
# fuzzer's instrumentation links them.
function(spanwise_fuzzer name)
  if(SPANWISE_SANITIZE MATCHES fuzzer)
    add_executable(fuzz-${name} ${name}.cpp entry.cpp)
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz-${name} OBJECT EXCLUDE_FROM_ALL ${name}.cpp entry.cpp)
  endif()
  target_link_libraries(fuzz-${name} PRIVATE ${ARGN})
endfunction()

spanwise_fuzzer(capture spanwise_capture)
spanwise_fuzzer(frames spanwise_ipfix)
spanwise_fuzzer(signature spanwise_ippms)
spanwise_fuzzer(session spanwise_report)
spanwise_fuzzer(configuration spanwise_cli)
