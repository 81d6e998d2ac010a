#pragma once

// The files that the program reads. Link headroom::io, which needs toml++, nlohmann-json, libarchive, zlib,
// pugixml and CCTZ.
#include "headroom/io/case_file.hpp"
#include "headroom/io/connected_sites.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/io/network_file.hpp"
#include "headroom/io/reading_keys.hpp"
#include "headroom/io/records.hpp"
#include "headroom/io/sample.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/io/step_files.hpp"
#include "headroom/io/tariff_file.hpp"
#include "headroom/io/text.hpp"
#include "headroom/io/time_zone.hpp"
#include "headroom/io/weather_file.hpp"
