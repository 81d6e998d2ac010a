#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/operation/network.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::operation::detail {

// Fills in Totals::nonrenewable_by_line_kwh, so that no site turns green by running its neighbour's genset.
// What a site sends has the same mix as what it serves (Bialek's proportional sharing, on the totals).
template <std::floating_point T>
void trace_mix(std::span<const Line> lines, std::span<const LineTotals> carried,
               const std::vector<Totals<T>*>& sites) {
  constexpr int sweeps = 64;
  std::vector<double> sent(sites.size());
  std::vector<double> share(sites.size());  // Of that, from gensets and utilities.
  for (std::size_t l = 0; l < lines.size(); ++l) {
    sent[lines[l].from] += carried[l].forward_kwh;
    sent[lines[l].to] += carried[l].backward_kwh;
  }
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      Totals<T>& own = *sites[i];
      double brought = 0;
      for (std::size_t l = 0; l < lines.size(); ++l) {
        if (lines[l].to == i) brought += (1 - lines[l].loss) * carried[l].forward_kwh * share[lines[l].from];
        if (lines[l].from == i) brought += (1 - lines[l].loss) * carried[l].backward_kwh * share[lines[l].to];
      }
      const double used = static_cast<double>(own.load_kwh - own.unserved_kwh) + sent[i];
      const double had = static_cast<double>(own.diesel_kwh + own.import_kwh) + brought;
      share[i] = used > 0 ? std::min(had / used, 1.0) : 0;
      own.nonrenewable_by_line_kwh = static_cast<T>(brought - share[i] * sent[i]);
    }
  }
}

}  // namespace headroom::operation::detail
