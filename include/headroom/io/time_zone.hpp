#pragma once

#include <optional>
#include <string>

#include "headroom/io/detail/linkage.hpp"
#include "headroom/series/time_zone.hpp"

// Time zones from the system's zone database.
namespace headroom::io {

/// The zone with this name, such as "Europe/London"; empty if the database has none.
std::optional<series::TimeZone> find_time_zone(const std::string& name);

/// The same, but throws InvalidArgument if there is none.
series::TimeZone to_time_zone(const std::string& name);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/time_zone.hpp"
#endif
