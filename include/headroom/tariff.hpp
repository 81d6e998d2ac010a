#pragma once

// A utility's rates, and the bill for a meter's record.
#include "headroom/tariff/bill.hpp"
#include "headroom/tariff/marginal.hpp"
#include "headroom/tariff/meter.hpp"
#include "headroom/tariff/rates.hpp"
#include "headroom/tariff/schedule.hpp"
#include "headroom/tariff/usage.hpp"
