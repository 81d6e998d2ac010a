#pragma once

#include <Eigen/Core>

#include <concepts>
#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "headroom/core/text.hpp"

namespace headroom::dispatch::detail {

// "a", "a or b", "a, b or c".
inline std::string join(const std::vector<std::string>& parts, const std::string& last_word) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    text += concat(i == 0 ? "" : i + 1 < parts.size() ? ", " : ' ' + last_word + ' ', parts[i]);
  }
  return text;
}

// The times that 0-based `steps` cover, counted from the start of the plan: "in hours 5 to 7 and 18 to 24".
template <std::floating_point T>
std::string hours_text(const std::set<Eigen::Index>& steps, T step_hours) {
  constexpr std::size_t most_spans = 4;
  const auto time = [&](Eigen::Index step) { return to_text(static_cast<T>(step) * step_hours, 4); };
  std::vector<std::string> spans;
  Eigen::Index first = 0;
  for (const Eigen::Index step : steps) {
    if (!steps.contains(step - 1)) first = step;
    if (!steps.contains(step + 1)) spans.push_back(concat(time(first), " to ", time(step + 1)));
  }
  if (spans.size() > most_spans) {
    spans.resize(most_spans - 1);
    spans.push_back(concat("at times up to ", time(*steps.rbegin() + 1)));
  }
  return "in hours " + join(spans, "and");
}

}  // namespace headroom::dispatch::detail
