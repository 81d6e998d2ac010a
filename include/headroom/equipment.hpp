#pragma once

// What dispatch, operation and design share of the equipment.
#include "headroom/equipment/cell.hpp"
#include "headroom/equipment/daylight.hpp"
#include "headroom/equipment/fuel_curve.hpp"
#include "headroom/equipment/gensets.hpp"
#include "headroom/equipment/irradiance.hpp"
#include "headroom/equipment/power_curve.hpp"
#include "headroom/equipment/pv.hpp"
#include "headroom/equipment/rules.hpp"
#include "headroom/equipment/sun.hpp"
#include "headroom/equipment/weather.hpp"
#include "headroom/equipment/wind.hpp"
