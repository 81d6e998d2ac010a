#pragma once

// Time series: reading, repairing, aligning and resampling.
#include "headroom/series/align_records.hpp"
#include "headroom/series/lay_over.hpp"
#include "headroom/series/limits.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/read.hpp"
#include "headroom/series/read_table.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/repair.hpp"
#include "headroom/series/series.hpp"
#include "headroom/series/suspects.hpp"
#include "headroom/series/table.hpp"
#include "headroom/series/time.hpp"
#include "headroom/series/transform.hpp"
