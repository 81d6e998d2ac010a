#pragma once

/// Portfolios of renewable and battery units that cover the deficit of several microgrids at a set time.
#include "headroom/reserve/backtest.hpp"
#include "headroom/reserve/fit.hpp"
#include "headroom/reserve/hold_out.hpp"
#include "headroom/reserve/individual.hpp"
#include "headroom/reserve/lattice.hpp"
#include "headroom/reserve/policy.hpp"
#include "headroom/reserve/pooled.hpp"
#include "headroom/reserve/shares.hpp"
#include "headroom/reserve/simulate.hpp"
#include "headroom/reserve/study.hpp"
