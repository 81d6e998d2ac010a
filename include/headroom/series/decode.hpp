#pragma once

#include <string>
#include <utility>

#include "headroom/series/detail/text/encoding.hpp"

namespace headroom::series {

/// The bytes of a text file as UTF-8 without a byte-order mark. They are taken as UTF-16 or UTF-32 where a
/// mark or the pattern of zeros says so, else as UTF-8 if they are valid, else as Windows-1252. Line ends
/// stay.
inline std::string to_utf8(std::string bytes) {
  const detail::Encoding encoding = detail::detect_encoding(bytes);
  bytes.erase(0, encoding.mark);
  if (encoding.width == 1)
    return detail::is_utf8(bytes) ? std::move(bytes) : detail::from_windows_1252(bytes);
  std::string text;
  detail::decode_wide(bytes, encoding, text);
  return text;
}

}  // namespace headroom::series
