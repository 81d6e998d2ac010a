#pragma once

// The mini-grid day: a schedule for diesel, dump, cooling and heating under joint chance constraints.
#include "headroom/dispatch/backtest.hpp"
#include "headroom/dispatch/battery.hpp"
#include "headroom/dispatch/cost_curve.hpp"
#include "headroom/dispatch/evaluate.hpp"
#include "headroom/dispatch/fan.hpp"
#include "headroom/dispatch/fewest_cells.hpp"
#include "headroom/dispatch/fit_errors.hpp"
#include "headroom/dispatch/history.hpp"
#include "headroom/dispatch/replan.hpp"
#include "headroom/dispatch/simulate.hpp"
#include "headroom/dispatch/solve.hpp"
#include "headroom/dispatch/validate.hpp"
