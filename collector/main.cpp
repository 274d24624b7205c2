// spanwise: picks the command.
#include "commands.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/options.hpp"

namespace {

using namespace spanwise;

constexpr std::string_view usage =
    R"(Usage: spanwise analyze [NAME=]FILE...   compare captures from several points
       spanwise collect --listen URL     take the reports of probes, continuously
       spanwise compose SUMMARY.json...  estimate a path from segments measured apart
       spanwise inspect FILE             show what is recognised in each frame

Spanwise tells where along a path packets are lost, delayed or jittered.
'spanwise COMMAND --help' lists a command's options.

)";

cli::Exit dispatch(const cli::Arguments& arguments) {
  if (arguments.empty())
    throw UsageError("name a command, as in: spanwise analyze ams.pcap fra.pcap");
  const std::string& command = arguments.front();
  const cli::Arguments rest{arguments.begin() + 1, arguments.end()};
  if (command == "analyze" || command == "analyse") return app::analyze_command(rest);
  if (command == "collect") return app::collect_command(rest);
  if (command == "compose") return app::compose_command(rest);
  if (command == "inspect") return app::inspect_command(rest);
  if (command != "help" && !command.starts_with('-'))
    throw UsageError("'{}' is not a command", command);
  if (cli::Options{std::string{usage}}.parse(command == "help" ? cli::Arguments{"--help"}
                                                               : arguments))
    throw UsageError("name a command first");
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise", argc, argv, dispatch); }
