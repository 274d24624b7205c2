#include "decompressor.hpp"

#define ZLIB_CONST
#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

namespace spanwise::capture {
namespace {

using Room = std::span<std::uint8_t>;

constexpr const char* corrupt = "its compressed data is damaged";
constexpr const char* too_large = "its compression needs a window of more than 128 MiB";

void require_memory(bool got) {
  if (!got) throw std::bad_alloc{};
}

class Gzip final : public Decompressor {
 public:
  Gzip() { require_memory(inflateInit2(&stream_, MAX_WBITS + 16) == Z_OK); }
  ~Gzip() override { inflateEnd(&stream_); }

  Step run(Bytes in, Room out) override {
    stream_.next_in = in.data();
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = out.data();
    stream_.avail_out = static_cast<uInt>(out.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    const bool sound = status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR;
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == Z_STREAM_END,
            sound ? nullptr : corrupt};
  }

 private:
  z_stream stream_{};
};

class Bzip2 final : public Decompressor {
 public:
  Bzip2() { require_memory(BZ2_bzDecompressInit(&stream_, 0, 0) == BZ_OK); }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  Step run(Bytes in, Room out) override {
    stream_.next_in = const_cast<char*>(as_text(in).data());
    stream_.avail_in = static_cast<unsigned>(in.size());
    stream_.next_out = reinterpret_cast<char*>(out.data());
    stream_.avail_out = static_cast<unsigned>(out.size());
    const int status = BZ2_bzDecompress(&stream_);
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == BZ_STREAM_END,
            status < 0 ? corrupt : nullptr};
  }

 private:
  bz_stream stream_{};
};

class Xz final : public Decompressor {
 public:
  Xz() {
    constexpr std::uint64_t with_tables = (1 << most_window_bits) + (1 << 20);
    require_memory(lzma_stream_decoder(&stream_, with_tables, 0) == LZMA_OK);
  }
  ~Xz() override { lzma_end(&stream_); }

  Step run(Bytes in, Room out) override {
    stream_.next_in = in.data();
    stream_.avail_in = in.size();
    stream_.next_out = out.data();
    stream_.avail_out = out.size();
    const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
    const bool sound = status == LZMA_OK || status == LZMA_STREAM_END || status == LZMA_BUF_ERROR;
    const char* const fault = status == LZMA_MEMLIMIT_ERROR ? too_large : corrupt;
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == LZMA_STREAM_END,
            sound ? nullptr : fault};
  }

 private:
  lzma_stream stream_{};
};

class Zstd final : public Decompressor {
 public:
  Zstd() {
    require_memory(context_ != nullptr);
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, most_window_bits);
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

  Step run(Bytes in, Room out) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_, &to, &from);
    const ZSTD_ErrorCode error = ZSTD_getErrorCode(status);
    const char* const fault =
        error == ZSTD_error_frameParameter_windowTooLarge ? too_large : corrupt;
    return {from.pos, to.pos, status == 0, error == ZSTD_error_no_error ? nullptr : fault};
  }

 private:
  ZSTD_DCtx* context_ = ZSTD_createDCtx();
};

class Lz4 final : public Decompressor {
 public:
  Lz4() { require_memory(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION) == 0); }
  ~Lz4() override { LZ4F_freeDecompressionContext(context_); }

  Step run(Bytes in, Room out) override {
    Step step{in.size(), out.size()};
    const std::size_t status =
        LZ4F_decompress(context_, out.data(), &step.written, in.data(), &step.read, nullptr);
    step.ended = status == 0;
    return LZ4F_isError(status) != 0 ? Step{.fault = corrupt} : step;
  }

 private:
  LZ4F_dctx* context_ = nullptr;
};

}  // namespace

std::unique_ptr<Decompressor> Decompressor::open(Bytes start) {
  const std::string_view text = as_text(start);
  const std::uint32_t magic = Cursor{start, std::endian::little}.u32();
  const bool skippable = (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
  if (text.starts_with("\x1F\x8B")) return std::make_unique<Gzip>();
  if (text.starts_with("BZh")) return std::make_unique<Bzip2>();
  if (text.starts_with("\xFD\x37zXZ")) return std::make_unique<Xz>();
  if (magic == ZSTD_MAGICNUMBER || skippable) return std::make_unique<Zstd>();
  if (text.starts_with("\x04\x22\x4D\x18")) return std::make_unique<Lz4>();
  return nullptr;
}

}  // namespace spanwise::capture
