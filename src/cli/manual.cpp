#include "spanwise/cli/manual.hpp"

#include <fmt/core.h>

#include <utility>

#include "spanwise/base/text.hpp"
#include "spanwise/cli/program.hpp"

namespace spanwise::cli {
namespace {

std::string roff(std::string_view line) {
  std::string text = "\\&";
  for (const char letter : line) {
    text += letter == '-'    ? "\\-"
            : letter == '\\' ? "\\e"
            : letter == '\'' ? "\\(aq"
                             : std::string{letter};
  }
  return text + "\n";
}

}  // namespace

std::string manual(std::string_view name, std::string_view purpose, std::string_view usage,
                   const std::vector<OptionHelp>& options) {
  std::string page =
      fmt::format(".TH {} 1 \"\" \"Spanwise {}\"\n.SH NAME\n{} \\- {}\n.SH SYNOPSIS\n.nf\n", name,
                  version(), name, purpose);
  bool described = false;
  while (!usage.empty()) {
    std::string_view line = usage.substr(0, usage.find('\n'));
    usage.remove_prefix(std::min(usage.size(), line.size() + 1));
    if (line.starts_with("Usage: ")) line.remove_prefix(7);
    if (line.empty()) {
      page += std::exchange(described, true) ? ".PP\n" : ".fi\n.SH DESCRIPTION\n";
    } else {
      page +=
          described && line.starts_with(' ') ? ".EX\n" + roff(line) + ".EE\n" : roff(trimmed(line));
    }
  }

  std::string section;
  for (const OptionHelp& option : options) {
    if (section.empty()) page += ".SH OPTIONS\n";
    if (!section.empty() && section != option.section) page += ".SS " + roff(option.section);
    section = option.section;
    const std::vector<std::string> names = split(option.name, ',');
    page += ".TP\n.B " +
            roff(fmt::format("{}--{} {}", names.size() > 1 ? "-" + names[1] + ", " : "", names[0],
                             option.value)) +
            roff(option.help);
  }
  return page +
         ".SH EXIT STATUS\n0 done, 1 failed, 2 wrong usage, 3 an objective was missed.\n"
         ".SH SEE ALSO\n.nh\n.ad l\n" +
         roff(
             "spanwise(1), spanwise-analyze(1), spanwise-collect(1), spanwise-compose(1), "
             "spanwise-inspect(1), spanwise-probe(1), spanwise-send(1), and the manual in "
             "/usr/share/doc/spanwise");
}

}  // namespace spanwise::cli
