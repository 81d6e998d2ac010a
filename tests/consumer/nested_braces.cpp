// Inputs written inside the braces of a vector. GCC 12.2 can crash on those only at the first use of a type,
// so they have a translation unit of their own, and each header is used before the next is included.
#include "headroom/dispatch/history.hpp"

headroom::dispatch::PastDays<> past_days() { return {.days = {{}, {}, {}}}; }

#include "headroom/equipment/gensets.hpp"

headroom::equipment::Gensets<> fleet() { return {.max_kw = 50, .others = {{.max_kw = 20}}}; }

#include "headroom/operation/network.hpp"

headroom::operation::Network<> network() {
  return {.sites = {{"valley", {.sources = {}}}, {"ridge", {.sources = {}}}}};
}
