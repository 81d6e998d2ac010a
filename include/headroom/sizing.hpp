#pragma once

// Battery energy: one microgrid, a pair, a network, and from records. For the formulas alone, without
// Eigen, include headroom/sizing/closed_form.hpp.
#include "headroom/sizing/breakdown.hpp"
#include "headroom/sizing/closed_form.hpp"
#include "headroom/sizing/fit.hpp"
#include "headroom/sizing/hold_out.hpp"
#include "headroom/sizing/network.hpp"
#include "headroom/sizing/network_capacity.hpp"
#include "headroom/sizing/network_record.hpp"
#include "headroom/sizing/power.hpp"
#include "headroom/sizing/rated_battery.hpp"
#include "headroom/sizing/recommend.hpp"
#include "headroom/sizing/record.hpp"
#include "headroom/sizing/sharing.hpp"
#include "headroom/sizing/simulate.hpp"
#include "headroom/sizing/surplus.hpp"
