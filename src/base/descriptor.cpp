#include "spanwise/base/descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <system_error>
#include <vector>

#include "spanwise/base/error.hpp"

namespace spanwise {

std::string system_reason() { return std::generic_category().message(errno); }

Descriptor Descriptor::open(const std::string& path) {
  if (path == "-") return {::dup(STDIN_FILENO), "standard input"};
  const int number = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (number < 0) {
    throw Error("cannot open {}: {}. Check the path and its permissions.", path, system_reason());
  }
  return {number, path};
}

Descriptor Descriptor::create(const std::string& path) {
  if (path == "-") return {::dup(STDOUT_FILENO), "standard output"};
  const int number = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (number < 0) throw Error("cannot create {}: {}", path, system_reason());
  return {number, path};
}

Descriptor Descriptor::temporary() {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string folder = chosen && *chosen != '\0' ? chosen : "/tmp";
  std::string path = folder + "/spanwise-XXXXXX";
  const int number = ::mkostemp(path.data(), O_CLOEXEC);
  if (number < 0) {
    throw Error("cannot create a temporary file in {}: {}. Set TMPDIR to a writable folder.",
                folder, system_reason());
  }
  ::unlink(path.c_str());
  return {number, "a temporary file in " + folder};
}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  std::swap(name_, other.name_);
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

std::size_t Descriptor::read(std::span<std::uint8_t> out) const {
  for (;;) {
    const ssize_t count = ::read(number_, out.data(), out.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR) throw Error("cannot read {}: {}", name_, system_reason());
  }
}

void Descriptor::write(Bytes bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::write(number_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) throw Error("cannot write {}: {}", name_, system_reason());
    if (count > 0) bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

void Descriptor::copy_to(const Descriptor& other) const {
  std::vector<std::uint8_t> buffer(1 << 18);
  while (const std::size_t count = read(buffer)) other.write({buffer.data(), count});
}

}  // namespace spanwise
