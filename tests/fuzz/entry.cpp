#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.hpp"
#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"

std::string spanwise::test::as_file(Bytes bytes) {
  static const Descriptor file{memfd_create("input", 0), "input"};
  require(ftruncate(file.number(), 0) == 0 && lseek(file.number(), 0, SEEK_SET) == 0);
  file.write(bytes);
  return file.self_path();
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  spanwise::test::fuzz({data, size});
  return 0;
} catch (const spanwise::Error&) {
  return 0;
}
