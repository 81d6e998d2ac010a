#pragma once

// What dispatch, operation and design share of the equipment.
#include "headroom/equipment/cell.hpp"
#include "headroom/equipment/fuel_curve.hpp"
#include "headroom/equipment/gensets.hpp"
#include "headroom/equipment/power_curve.hpp"
#include "headroom/equipment/rules.hpp"
