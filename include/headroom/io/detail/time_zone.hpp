#pragma once

#include <cctz/time_zone.h>

#include <chrono>
#include <optional>
#include <string>
#include <utility>

#include "headroom/io/text.hpp"
#include "headroom/io/time_zone.hpp"

namespace headroom::io {

HEADROOM_IO_INLINE std::optional<series::TimeZone> find_time_zone(const std::string& name) {
  // CCTZ would also open a path, and a name may come from a downloaded file.
  const bool is_name = !name.empty() && name.front() != '/' &&
                       name.find_first_of(".:") == std::string::npos && printable(name) == name;
  cctz::time_zone zone;
  if (!is_name || !cctz::load_time_zone(name, &zone)) return std::nullopt;
  return series::TimeZone{
      name, [zone](series::Time time) {
        const std::chrono::seconds ahead(zone.lookup(std::chrono::floor<cctz::seconds>(time)).offset);
        return std::chrono::round<std::chrono::minutes>(ahead);
      }};
}

HEADROOM_IO_INLINE series::TimeZone to_time_zone(const std::string& name) {
  if (std::optional<series::TimeZone> zone = find_time_zone(name)) return std::move(*zone);
  throw InvalidArgument(concat("the system's zone database (tzdata) has no zone \"",
                               shorten(printable(name), 60),
                               "\"; write one like Europe/London or America/New_York, with its capitals"));
}

}  // namespace headroom::io
