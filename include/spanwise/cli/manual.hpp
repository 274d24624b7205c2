// A command's help as a man page. The build asks each command for its own, so none can go stale.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace spanwise::cli {

struct OptionHelp {
  std::string section;
  std::string name;  ///< "long" or "long,s"
  std::string value;
  std::string help;
};

/// The hidden option that asks for it: --man-page NAME PURPOSE.
inline constexpr std::string_view manual_option = "--man-page";

/// `usage` starts with the synopsis, and indents its examples.
std::string manual(std::string_view name, std::string_view purpose, std::string_view usage,
                   const std::vector<OptionHelp>& options);

}  // namespace spanwise::cli
