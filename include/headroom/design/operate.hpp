#pragma once

#include <concepts>
#include <utility>

#include "headroom/design/appraise.hpp"
#include "headroom/operation/learned.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/tuned.hpp"

namespace headroom::design {

/// The site's record run under an appraised design, with new equipment and from Appraisal::initial_soc. Ask
/// `options` for the trace. Throws as operation::operate does.
template <std::floating_point T>
operation::Run<T> operate(operation::Site<T> site, const Appraisal& appraisal,
                          const operation::Options& options = {}) {
  const Design& design = appraisal.design;
  site = operation::resized(std::move(site), {design.sizes});
  site.plant.battery.initial_soc = static_cast<T>(appraisal.initial_soc);
  if (design.learned) return operation::operate(site, operation::Learned{.serve_all = true}, options);
  if (design.tuned) return operation::operate(site, *design.tuned, options);
  if (design.setpoint) return operation::operate(site, operation::CycleCharging{*design.setpoint}, options);
  return operation::operate(site, operation::LoadFollowing{}, options);
}

}  // namespace headroom::design
