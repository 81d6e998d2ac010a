#pragma once

// A site run step by step: under a rule, tuned settings, a learned policy, hindsight or a controller of your
// own.
#include "headroom/operation/batch.hpp"
#include "headroom/operation/breakdown.hpp"
#include "headroom/operation/cost.hpp"
#include "headroom/operation/hindsight.hpp"
#include "headroom/operation/learned.hpp"
#include "headroom/operation/learned_batch.hpp"
#include "headroom/operation/outage.hpp"
#include "headroom/operation/outage_battery.hpp"
#include "headroom/operation/outlook.hpp"
#include "headroom/operation/policy.hpp"
#include "headroom/operation/review.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/settings_table.hpp"
#include "headroom/operation/site_records.hpp"
#include "headroom/operation/thresholds.hpp"
#include "headroom/operation/tune.hpp"
#include "headroom/operation/tuned.hpp"
#include "headroom/operation/written_out.hpp"
