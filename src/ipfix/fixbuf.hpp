// The handles of libfixbuf that an encoder and a decoder both need.
#pragma once

#include <fixbuf/public.h>

#include <memory>
#include <string>

#include "spanwise/ipfix/elements.hpp"

namespace spanwise::ipfix {

/// libfixbuf locks nothing, and adds unknown elements to its model, so each codec has its own.
using Model = std::unique_ptr<fbInfoModel_t, void (*)(fbInfoModel_t*)>;
Model make_model();

/// Owns its session and that one's templates.
using Buffer = std::unique_ptr<fBuf_t, void (*)(fBuf_t*)>;

void append_field(fbTemplate_t* to, std::uint16_t element, std::uint16_t length);

/// A GError that frees itself.
class Failure {
 public:
  Failure() = default;
  Failure(const Failure&) = delete;
  Failure& operator=(const Failure&) = delete;
  ~Failure() { g_clear_error(&error_); }

  GError** out() {
    g_clear_error(&error_);
    return &error_;
  }
  bool is(int code) const { return error_ && error_->code == code; }
  std::string text() const { return error_ ? error_->message : "no reason given"; }

 private:
  GError* error_ = nullptr;
};

}  // namespace spanwise::ipfix
