#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "headroom/operation/outlook.hpp"

namespace headroom::test {

/// A stated 24-hour risk, and whether load then went unserved.
struct RiskOutcome {
  double stated = 0;
  bool happened = false;
};

/// Runs the learned policy through a site without gaps or least running time, and asks for its risk every
/// `hours` from `first_day` on.
inline std::vector<RiskOutcome> replay_risk(const operation::Site<>& site, std::size_t first_day,
                                            double hours) {
  const auto day = static_cast<std::size_t>(steps_in(24, site.load_kw.step_hours));
  const auto stride = static_cast<std::size_t>(steps_in(hours, site.load_kw.step_hours));
  const std::vector<operation::Step<>> trace = operate(site, operation::Learned{}, {.trace = true}).trace;
  std::vector<RiskOutcome> outcomes;
  for (std::size_t step = first_day * day; step + day <= trace.size(); step += stride) {
    operation::State<> state = next_state(site, step);
    state.soc = trace[step - 1].soc;
    state.running = trace[step - 1].running;
    state.net_load_kw = trace[step].net_load_kw;
    outcomes.push_back(
        {unserved_risk(learn(site, {}, step), state)->probability,
         std::any_of(&trace[step], &trace[step] + day, [](const auto& s) { return s.unserved_kw > 0; })});
  }
  return outcomes;
}

/// Means over some outcomes.
struct RiskSummary {
  int count = 0;
  double stated = 0;
  double happened = 0;
};

/// The means over the outcomes whose stated risk is from `low` to `high`.
inline RiskSummary summarise_risk(const std::vector<RiskOutcome>& outcomes, double low, double high) {
  RiskSummary summary;
  for (const RiskOutcome& outcome : outcomes) {
    if (outcome.stated < low || outcome.stated > high) continue;
    ++summary.count;
    summary.stated += (outcome.stated - summary.stated) / summary.count;
    summary.happened += ((outcome.happened ? 1 : 0) - summary.happened) / summary.count;
  }
  return summary;
}

}  // namespace headroom::test
