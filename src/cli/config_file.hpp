// Reads "name = value" lines, however an editor saved them.
#pragma once

#include <string>
#include <vector>

namespace spanwise::cli {

struct Setting {
  int line = 0;
  std::string key;
  std::string value;
};

inline constexpr std::size_t max_config_size = 1 << 20;

/// Takes UTF-8 and UTF-16, any line ending, quoted values, and comments after # or ;.
std::vector<Setting> read_config_file(const std::string& path);

}  // namespace spanwise::cli
