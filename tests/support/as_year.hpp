#pragma once

#include "headroom/operation/rules.hpp"

namespace headroom::test {

/// A record of four weeks or more, whose battery is small beside its load, run by itself as a design runs it:
/// again from the SOC at which it ends if that is lower than its start, and then if need be from the floor.
template <operation::Rule R>
operation::Totals<> year_by_itself(operation::Site<> site, R rule) {
  operation::Battery<>& battery = site.plant.battery;
  for (int rerun = 0;; ++rerun) {
    const operation::Run<> run = operate(site, rule, {.trace = true});
    if (run.trace.back().soc >= battery.initial_soc - 1e-12) return run.year;
    battery.initial_soc = rerun == 0 ? run.trace.back().soc : battery.soc_min;
  }
}

}  // namespace headroom::test
