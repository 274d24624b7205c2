// The reader of each file format, for Reader::open.
#pragma once

#include "spanwise/capture/reader.hpp"

namespace spanwise::capture {

bool is_pcap(Bytes start);
std::unique_ptr<Reader> open_pcap(Input input);

bool is_pcapng(Bytes start);
std::unique_ptr<Reader> open_pcapng(Input input);

}  // namespace spanwise::capture
