// Scratch folders, and programs run as a user would run them.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "spanwise/base/time.hpp"

namespace spanwise::test {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool sanitized = true;
#else
inline constexpr bool sanitized = false;
#endif

using Command = std::vector<std::string>;

inline Command operator+(Command a, const Command& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view content);

/// A new folder, removed with all it holds, unless the test failed and SPANWISE_KEEP is set.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

struct Outcome {
  int status = -1;  ///< 128 plus the signal, if one ended it
  std::string out;
  std::string err;
};

/// A program in the background, working in `folder`, with the programs under test on its PATH.
class Process {
 public:
  Process(const Command& command, const std::string& folder);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  /// Kills it if it still runs.
  ~Process();

  /// Kills it if it takes over two minutes.
  Outcome wait();
  Outcome stop(int signal);
  void signal(int number) const;
  /// Resident bytes, at their highest so far.
  std::size_t peak_memory() const;
  std::string out() const { return read_file(logs_ / "out"); }
  std::string err() const { return read_file(logs_ / "err"); }

 private:
  Folder logs_;
  pid_t id_;
};

Outcome run(const Command& command, const std::string& folder = ".");

/// Runs a line of bash, and fails the test if that fails. Returns its output.
std::string shell(const std::string& line, const std::string& folder);

bool eventually(const std::function<bool()>& condition,
                std::chrono::seconds patience = std::chrono::seconds{30});

}  // namespace spanwise::test
