#pragma once

// The whole library. One method's header compiles faster.
#include "headroom/chance.hpp"
#include "headroom/core/version.hpp"
#include "headroom/design.hpp"
#include "headroom/dispatch.hpp"
#include "headroom/equipment.hpp"
#include "headroom/evidence.hpp"
#include "headroom/operation.hpp"
#include "headroom/ramp.hpp"
#include "headroom/reserve.hpp"
#include "headroom/series.hpp"
#include "headroom/sizing.hpp"
#include "headroom/tariff.hpp"
