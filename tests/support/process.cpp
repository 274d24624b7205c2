#include "support/process.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

namespace spanwise::test {

std::string read_file(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream{path, std::ios::binary}.rdbuf();
  return content.str();
}

void write_file(const std::string& path, std::string_view content) {
  std::ofstream{path, std::ios::binary} << content;
}

Folder::Folder() : path_(std::filesystem::temp_directory_path() / "spanwise-test-XXXXXX") {
  EXPECT_NE(mkdtemp(path_.data()), nullptr);
}

Folder::~Folder() {
  if (std::getenv("SPANWISE_KEEP") && testing::Test::HasFailure()) {
    std::printf("kept %s\n", path_.c_str());
    return;
  }
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Process::Process(const Command& command, const std::string& folder) : id_(fork()) {
  if (id_ != 0) return;
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(creat((logs_ / "out").c_str(), 0600), STDOUT_FILENO);
  dup2(creat((logs_ / "err").c_str(), 0600), STDERR_FILENO);
  setenv("PATH", (std::string{PROGRAM_DIR ":"} + getenv("PATH") + ":/usr/sbin:/sbin").c_str(), 1);
  std::vector<char*> arguments;
  for (const std::string& argument : command)
    arguments.push_back(const_cast<char*>(argument.c_str()));
  arguments.push_back(nullptr);
  if (chdir(folder.c_str()) == 0) execvp(arguments.front(), arguments.data());
  perror(arguments.front());
  _exit(127);
}

Process::~Process() {
  if (id_ <= 0) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

Outcome Process::wait() {
  int status = 0;
  const auto deadline = std::chrono::steady_clock::now() + 2min;
  while (waitpid(id_, &status, WNOHANG) == 0) {
    if (std::chrono::steady_clock::now() > deadline) kill(id_, SIGKILL);
    std::this_thread::sleep_for(2ms);
  }
  id_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), out(), err()};
}

Outcome Process::stop(int signal) {
  kill(id_, signal);
  return wait();
}

void Process::signal(int number) const { kill(id_, number); }

std::size_t Process::peak_memory() const {
  const std::string status = read_file("/proc/" + std::to_string(id_) + "/status");
  return std::stoul(status.substr(status.find("VmHWM:") + 6)) << 10;
}

Outcome run(const Command& command, const std::string& folder) {
  return Process{command, folder}.wait();
}

std::string shell(const std::string& line, const std::string& folder) {
  const Outcome outcome = run({"bash", "-eo", "pipefail", "-c", line}, folder);
  EXPECT_EQ(outcome.status, 0) << line << "\n" << outcome.err;
  return outcome.out;
}

bool eventually(const std::function<bool()>& condition, std::chrono::seconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(20ms);
  }
  return true;
}

}  // namespace spanwise::test
