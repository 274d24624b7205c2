#include "spanwise/ipfix/encoder.hpp"

#include "fixbuf.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::ipfix {

struct Encoder::Parts {
  Parts(std::uint32_t domain, std::size_t message_size, Output out)
      : output(std::move(out)), bytes(message_size), session(fbSessionAlloc(model.get())) {
    fbSessionSetDomain(session, domain);
    buffer.reset(fBufAllocForExport(
        session, fbExporterAllocBuffer(bytes.data(), static_cast<std::uint16_t>(message_size))));
    // In automatic mode, a full message would overwrite the one before it unseen.
    fBufSetAutomaticMode(buffer.get(), FALSE);
  }

  void emit(bool standing) {
    store<std::uint32_t>(bytes, 0, 0);  // an empty emit leaves the buffer as it was
    if (fBufEmit(buffer.get(), failure.out()) == FALSE)
      throw Error("cannot encode IPFIX: {}", failure.text());
    if (const std::optional<Header> header = read_header(bytes);
        header && header->length > header_size) {
      output(
          {{bytes.begin(), bytes.begin() + header->length}, std::exchange(records, 0), standing});
    }
  }

  /// libfixbuf asks for a new message when one is full, and between templates and data.
  template <typename Attempt>
  void insist(Attempt attempt) {
    for (int tries = 0; attempt() == FALSE; ++tries) {
      if (!failure.is(FB_ERROR_EOM) || tries == 2)
        throw Error("cannot encode IPFIX: {}", failure.text());
      emit(false);
    }
  }

  Output output;
  std::vector<std::uint8_t> bytes;
  Model model = make_model();
  fbSession_t* session;
  Buffer buffer{nullptr, fBufFree};
  Failure failure;
  std::uint16_t current = 0;
  std::uint32_t records = 0;
};

Encoder::Encoder(std::uint32_t domain, std::size_t message_size, Output output)
    : parts_(std::make_unique<Parts>(domain, message_size, std::move(output))) {
  static_assert(sizeof(Text) == sizeof(fbVarfield_t) &&
                offsetof(Text, data) == offsetof(fbVarfield_t, buf));
}

Encoder::~Encoder() = default;

void Encoder::flush(bool standing) { parts_->emit(standing); }

void Encoder::define(TemplateId id, const Layout& layout) {
  Parts& parts = *parts_;
  fbTemplate_t* const fields = fbTemplateAlloc(parts.model.get());
  for (const auto& [element, length] : layout.fields)
    append_field(fields, static_cast<std::uint16_t>(element), length);
  if (id.scope_fields > 0) fbTemplateSetOptionsScope(fields, id.scope_fields);
  parts.emit(false);
  for (const gboolean internal : {1, 0}) {
    parts.insist([&] {
      return fbSessionAddTemplate(parts.session, internal, id.number, fields, parts.failure.out());
    });
  }
  parts.emit(true);
  parts.current = 0;
  defined_.set(id.number);
}

void Encoder::append(std::uint16_t id, std::size_t size) {
  Parts& parts = *parts_;
  fBuf_t* const buffer = parts.buffer.get();
  if (std::exchange(parts.current, id) != id) {
    parts.insist([&] { return fBufSetInternalTemplate(buffer, id, parts.failure.out()); });
    parts.insist([&] { return fBufSetExportTemplate(buffer, id, parts.failure.out()); });
  }
  parts.insist([&] { return fBufAppend(buffer, record_.data(), size, parts.failure.out()); });
  ++parts.records;
}

}  // namespace spanwise::ipfix
