#include "collect/archive.hpp"

#include <sys/file.h>

#include "spanwise/base/error.hpp"

namespace spanwise::app {

std::string file_name_of(std::string_view name) {
  std::string safe;
  for (const char letter : name.substr(0, 80)) {
    const bool plain = std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '-' ||
                       letter == '_' || (letter == '.' && !safe.empty());
    safe +=
        plain ? std::string{letter} : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
  }
  return safe;
}

void prune_archive(const std::filesystem::path& folder, const history::Retention& retention) {
  namespace fs = std::filesystem;
  if (!fs::exists(folder)) return;
  std::vector<std::tuple<fs::file_time_type, fs::path, std::uint64_t>> files;
  std::uint64_t total = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator{folder}) {
    if (!entry.is_regular_file() || entry.path().extension() != ".ipfix") continue;
    total +=
        std::get<2>(files.emplace_back(entry.last_write_time(), entry.path(), entry.file_size()));
  }
  std::ranges::sort(files);
  for (const auto& [written, path, size] : files) {
    if (total <= retention.size && fs::file_time_type::clock::now() - written <= retention.age)
      return;
    const Descriptor file{::open(path.c_str(), O_RDONLY | O_CLOEXEC), path};
    if (flock(file.number(), LOCK_EX | LOCK_NB) == 0 && fs::remove(path)) total -= size;
  }
}

void Archive::add(const std::string& point, const ipfix::Header& header, Bytes message,
                  const ipfix::Session::Content& content) {
  constexpr Duration pause_after_failure = 5s;
  if (settings_.folder.empty()) return;
  const Time now = wall_clock();
  try {
    if (!file_ && !point.empty() && now >= retry_at_) open(point, header.sequence);
    remember(message, content);
    if (!file_) {
      heartbeat_.reset();
      return;
    }
    file_->write(message);
  } catch (const Error&) {
    file_.reset();
    heartbeat_.reset();
    retry_at_ = now + pause_after_failure;
    throw;
  }
  written_ += message.size();
  // A probe's file ends on a heartbeat, which the next repeats, so that no time lies between them.
  const bool is_due = written_ >= settings_.file_size || now - opened_ >= settings_.file_time;
  if (is_due && (content.heartbeat || !has_heartbeats_)) file_.reset();
}

void Archive::remember(Bytes message, const ipfix::Session::Content& content) {
  constexpr std::size_t most_standing = 1 << 18;
  has_heartbeats_ = has_heartbeats_ || content.heartbeat;
  if (content.heartbeat) heartbeat_ = {{message.begin(), message.end()}, content.records, true};
  ipfix::Message kept{{message.begin(), message.begin() + ipfix::header_size},
                      content.interpretation ? content.records : 0,
                      true};
  ipfix::for_each_set(message, [&](std::uint16_t id, Bytes set) {
    if (id < ipfix::first_data_set || content.interpretation)
      kept.bytes.insert(kept.bytes.end(), set.begin(), set.end());
  });
  if (kept.bytes.size() == ipfix::header_size) return;
  store(kept.bytes, 2, static_cast<std::uint16_t>(kept.bytes.size()));
  const auto same = [&](const ipfix::Message& old) {
    return std::ranges::equal(slice(old.bytes, ipfix::header_size),
                              slice(kept.bytes, ipfix::header_size));
  };
  if (standing_size_ >= most_standing || std::ranges::any_of(standing_, same)) return;
  standing_size_ += kept.bytes.size();
  standing_.push_back(std::move(kept));
}

void Archive::open(const std::string& point, std::uint32_t next_sequence) {
  const std::filesystem::path folder = settings_.folder / file_name_of(point);
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (failure) throw Error("cannot create {}: {}", folder.string(), failure.message());
  opened_ = wall_clock();
  written_ = 0;
  std::string name = format_time(opened_);
  std::erase_if(name, [](char letter) { return letter == '-' || letter == ':'; });
  Descriptor file = Descriptor::create(folder / (name + ".ipfix"));
  flock(file.number(), LOCK_SH | LOCK_NB);  // tells prune_archive that it is in use

  std::vector<ipfix::Message> first = standing_;
  if (heartbeat_) first.push_back(*heartbeat_);
  for (const ipfix::Message& message : first) next_sequence -= message.records;
  ipfix::Numberer numberer{next_sequence};
  for (ipfix::Message& message : first) {
    numberer.stamp(message, opened_);
    file.write(message.bytes);
  }
  file_ = std::move(file);
}

}  // namespace spanwise::app
