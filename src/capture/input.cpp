#include "spanwise/capture/input.hpp"

#include <archive.h>

#include <array>
#include <filesystem>

#include "spanwise/base/error.hpp"

namespace spanwise::capture {
namespace {

/// Small enough to stay in cache between the kernel's copy and the parser.
constexpr std::size_t read_size = 1 << 17;

bool is_compressed(Bytes start) {
  constexpr std::array<std::string_view, 6> magics{
      "\x1F\x8B", "BZh", "\xFD\x37zXZ", "\x28\xB5\x2F\xFD", "\x50\x2A\x4D\x18", "\x04\x22\x4D\x18"};
  return std::ranges::any_of(magics, [&](auto magic) { return as_text(start).starts_with(magic); });
}

}  // namespace

Location::Location(std::string path)
    : path_(std::move(path)), name_(path_ == "-" ? "standard input" : path_) {}

void Location::make_replayable() {
  std::error_code ignored;
  if (path_ != "-" && std::filesystem::is_regular_file(path_, ignored)) return;
  const Descriptor pipe = open();
  copy_ = std::make_shared<const Descriptor>(Descriptor::temporary());
  pipe.copy_to(*copy_);
  path_ = copy_->self_path();
}

Descriptor Location::open() const { return Descriptor::open(path_); }

std::uint64_t Location::size() const {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path_, error);
  return error ? 0 : size;
}

bool Location::same_file(const Location& other) const {
  std::error_code ignored;
  return name_ == other.name_ || std::filesystem::equivalent(path_, other.path_, ignored);
}

/// Reads the descriptor, through libarchive if its first bytes call for that.
class Input::Source {
 public:
  explicit Source(Descriptor file) : file_(std::move(file)), stored_(read_size) {
    constexpr std::size_t longest_magic = 5;
    std::size_t size = 0;
    while (size < longest_magic) {
      const std::size_t count = read_stored(std::span{stored_}.subspan(size));
      if (count == 0) break;
      size += count;
    }
    sniffed_ = Bytes{stored_}.first(size);
    if (is_compressed(sniffed_)) open_archive();
  }

  /// `out` has room for read_size bytes.
  std::size_t read(std::span<std::uint8_t> out) {
    if (!damage.empty()) return 0;
    if (archive_) {
      const la_ssize_t count = archive_read_data(archive_.get(), out.data(), out.size());
      if (count >= 0) return static_cast<std::size_t>(count);
      note_damage();
      return 0;
    }
    if (sniffed_.empty()) return read_stored(out);
    std::ranges::copy(sniffed_, out.begin());
    return std::exchange(sniffed_, {}).size();
  }

  std::uint64_t position = 0;
  std::string damage;

 private:
  std::size_t read_stored(std::span<std::uint8_t> out) {
    const std::size_t count = file_.read(out);
    position += count;
    return count;
  }

  static la_ssize_t feed(archive* reader, void* self, const void** block) {
    auto& source = *static_cast<Source*>(self);
    *block = source.stored_.data();
    try {
      const std::size_t waiting = std::exchange(source.sniffed_, {}).size();
      return static_cast<la_ssize_t>(waiting > 0 ? waiting : source.read_stored(source.stored_));
    } catch (const Error& error) {
      archive_set_error(reader, EIO, "%s", error.what());
      return ARCHIVE_FATAL;
    }
  }

  void open_archive() {
    archive_.reset(archive_read_new());
    archive_read_support_filter_gzip(archive_.get());
    archive_read_support_filter_bzip2(archive_.get());
    archive_read_support_filter_xz(archive_.get());
    archive_read_support_filter_zstd(archive_.get());
    archive_read_support_filter_lz4(archive_.get());
    archive_read_support_format_raw(archive_.get());
    archive_entry* entry = nullptr;
    if (archive_read_open(archive_.get(), this, nullptr, feed, nullptr) != ARCHIVE_OK ||
        archive_read_next_header(archive_.get(), &entry) != ARCHIVE_OK) {
      note_damage();
    }
  }

  void note_damage() {
    const char* const reason = archive_error_string(archive_.get());
    damage = fmt::format("its compressed data is cut or damaged ({})", reason ? reason : "no data");
  }

  Descriptor file_;
  std::vector<std::uint8_t> stored_;
  Bytes sniffed_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{nullptr, archive_read_free};
};

Input::Input(const Location& location)
    : name_(location.name()), source_(std::make_unique<Source>(location.open())) {}
Input::Input(Input&& other) noexcept = default;
Input& Input::operator=(Input&& other) noexcept = default;
Input::~Input() = default;

bool Input::fill(std::size_t count) {
  if (end_ - begin_ >= count) return true;
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  while (end_ < count) {
    if (buffer_.size() < end_ + read_size) buffer_.resize(end_ + read_size);
    const std::size_t added = source_->read(std::span{buffer_}.subspan(end_, read_size));
    if (added == 0) return false;
    end_ += added;
  }
  return true;
}

std::uint64_t Input::position() const { return source_->position; }
const std::string& Input::damage() const { return source_->damage; }

}  // namespace spanwise::capture
