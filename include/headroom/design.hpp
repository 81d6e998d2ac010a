#pragma once

// What to buy: lifetime costs, battery ageing, and the cheapest design that keeps its limits in other years.
#include "headroom/design/ageing.hpp"
#include "headroom/design/appraise.hpp"
#include "headroom/design/compare.hpp"
#include "headroom/design/costs.hpp"
#include "headroom/design/cycle_life.hpp"
#include "headroom/design/fade.hpp"
#include "headroom/design/network.hpp"
#include "headroom/design/operate.hpp"
#include "headroom/design/payments.hpp"
#include "headroom/design/project.hpp"
#include "headroom/design/rainflow.hpp"
#include "headroom/design/result.hpp"
#include "headroom/design/savings.hpp"
#include "headroom/design/solve.hpp"
