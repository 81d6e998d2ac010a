#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "cli/common/answer/object.hpp"
#include "cli/operate/request.hpp"
#include "headroom/operation/import_cap.hpp"
#include "headroom/operation/outlook.hpp"
#include "headroom/operation/tuned.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

// As --kinds and the JSON name it.
std::string kind_name(const operation::Gensets<>& diesel, std::size_t kind) {
  return kind == 0 ? "diesel" : diesel.kind(kind).name;
}

operation::ByKind<int> running_by_kind(const OperateRequest& request, const operation::Gensets<>& diesel) {
  operation::ByKind<int> counts{};
  std::vector<std::string> names;
  for (std::size_t k = 0; k < diesel.kinds(); ++k) {
    if (diesel.kind(k).usable() > 0) names.push_back(kind_name(diesel, k));
  }
  // Where there is no choice, --kinds may be left out.
  if (request.running_kinds.empty() && (names.size() <= 1 || request.running == diesel.total_count())) {
    for (std::size_t k = 0; k < diesel.kinds(); ++k)
      counts[k] = std::min(request.running, diesel.kind(k).usable());
    return counts;
  }
  int total = 0;
  std::istringstream list(request.running_kinds);
  for (std::string name; std::getline(list, name, ','); ++total) {
    std::size_t k = 0;
    while (k < diesel.kinds() && kind_name(diesel, k) != name) ++k;
    if (k == diesel.kinds())
      throw InvalidArgument(
          concat("--kinds names \"", name, "\", but the site's kinds are ", in_words(names)));
    if (++counts[k] > diesel.kind(k).usable())
      throw InvalidArgument(
          concat("--kinds names ", name, " more often than the site has it: ", diesel.kind(k).usable()));
  }
  if (total != request.running) {
    throw InvalidArgument(concat("--running is ", request.running,
                                 ", so --kinds must name as many gensets, of ", in_words(names)));
  }
  return counts;
}

operation::State<> state_now(const OperateRequest& request, const operation::Site<>& site,
                             const operation::Steps& steps) {
  const operation::Gensets<>& diesel = site.plant.diesel;
  if (request.running > diesel.total_count()) {
    throw InvalidArgument(concat("--running is ", request.running, ", but must be at most ",
                                 diesel.total_count(), ", the site's gensets"));
  }
  operation::State<> state = operation::next_state(site, steps.end);
  state.soc = request.soc;
  state.net_load_kw = request.net_load_kw;
  state.running = request.running;
  state.running_by_kind = running_by_kind(request, diesel);
  state.load_kw = request.load_kw.value_or(state.load_kw);
  // The premium is over the prices to come, which stay as they are.
  const double before = site.prices.by_step.empty() ? state.sell_price : state.price;
  state.price = request.price.value_or(state.price);
  state.sell_price =
      request.sell_price.value_or(site.utility.is_net_metered() ? state.price : state.sell_price);
  state.price_premium += (site.prices.by_step.empty() ? state.sell_price : state.price) - before;
  state.max_export_kw = site.utility.max_export_kw;
  state.grid_up = !request.blackout;
  state.month_peak_kw = request.month_peak_kw.value_or(0);
  state.source_reserve_kw = request.source_reserve_kw.value_or(
      site.source_reserve_share() * std::max(state.load_kw - state.net_load_kw, 0.0));
  for (std::size_t k = 0; request.started_hours && k < diesel.kinds(); ++k) {
    const double left_hours = diesel.kind(k).min_run_hours - *request.started_hours;
    if (left_hours <= 0 || state.running_by_kind[k] == 0) continue;
    state.must_run_by_kind[k] = state.running_by_kind[k];
    state.must_run += state.running_by_kind[k];
    state.must_run_hours = std::max(state.must_run_hours, left_hours);
  }
  return state;
}

std::string action_text(const operation::Plant<>& plant, int were_running, const operation::Step<>& step) {
  std::vector<std::string> parts;
  if (step.running > 0) {
    std::vector<std::string> names;
    for (std::size_t k = 0; k < plant.diesel.kinds(); ++k)
      names.insert(names.end(), static_cast<std::size_t>(step.running_by_kind[k]),
                   kind_name(plant.diesel, k));
    parts.push_back(concat("run ", step.running, step.running == 1 ? " genset" : " gensets",
                           names.empty() ? "" : concat(" (", join(names, ", "), ')'),
                           step.running == 1 ? " at " : " at a total of ", amount(step.diesel_kw, "kW")));
  } else if (plant.diesel.total_count() > 0) {
    parts.emplace_back(were_running == 0   ? "run no genset"
                       : were_running == 1 ? "stop the genset"
                                           : "stop the gensets");
  }
  if (step.export_kw > 0)
    parts.push_back("export " + amount(step.export_kw, "kW"));
  else if (plant.is_connected())
    parts.push_back("import " + (step.import_kw > 0 ? amount(step.import_kw, "kW") : "nothing"));
  return parts.empty() ? "leave the load to the battery and the sources" : join(parts, " and ");
}

}  // namespace

Answer decide_now(const OperateRequest& request, const io::SiteFile& file, const operation::Steps& steps,
                  const std::optional<operation::Tuned>& settings) {
  const operation::Site<>& site = file.site;
  const operation::State<> state = operation::with_import_cap(
      site, settings.value_or(operation::Tuned{.shaving = operation::peak_shaving_for(site.utility)}),
      state_now(request, site, steps), steps.end);
  const double hours = site.load_kw.step_hours;
  std::optional<operation::Policy<>> policy;
  if (!settings) policy = operation::learn(site, request.learned(), steps.end);
  const operation::Step<> step = operation::step(
      site.plant, hours, state,
      settings ? operation::decide(site.plant, hours, *settings, state) : policy->decide(state));
  const bool dated = site.load_kw.has_calendar;
  Answer answer{.headline = concat("For the ", series::format_duration(site.load_kw.step_hours),
                                   dated ? " from " + series::format_time(state.time) : " after the record",
                                   ", ", action_text(site.plant, state.running, step), '.')};
  answer.json["time"] = dated ? Value(series::format_time(state.time)) : Value();
  answer.json["action"] = object({{"running", step.running},
                                  {"diesel_kw", step.diesel_kw},
                                  {"import_kw", step.import_kw},
                                  {"battery_kw", step.battery_kw},
                                  {"spilled_kw", step.spilled_kw},
                                  {"unserved_kw", step.unserved_kw},
                                  {"soc", step.soc},
                                  {"export_kw", step.export_kw},
                                  {"cap_kw", state.cap_kw}});
  for (std::size_t k = 1; k < site.plant.diesel.kinds(); ++k)
    answer.json["action." + site.plant.diesel.key(k) + ".running"] = step.running_by_kind[k];
  answer.tables.push_back({.rows = {{"Net load", amount(step.net_load_kw, "kW")},
                                    {"Gensets", amount(step.diesel_kw, "kW")},
                                    {"Import", amount(step.import_kw, "kW")},
                                    {step.battery_kw > 0 ? "Battery takes" : "Battery gives",
                                     amount(std::abs(step.battery_kw), "kW")},
                                    {"Spilled", amount(step.spilled_kw, "kW")},
                                    {"Unserved", amount(step.unserved_kw, "kW")},
                                    {"State of charge after it", percent(step.soc)}}});
  if (site.utility.max_export_kw > 0)
    answer.tables.back().rows.push_back({"Export", amount(step.export_kw, "kW")});
  if (state.cap_kw) answer.tables.back().rows.push_back({"Cap on imports", amount(*state.cap_kw, "kW")});
  if (settings) {
    answer.json["risk"] = Value();
    answer.notes.emplace_back("Only the learned policy has scenarios from which to state a risk.");
  } else if (const auto risk = operation::unserved_risk(*policy, state)) {
    answer.headline += concat(" The risk that some load goes unserved within 24 hours is ",
                              percent(risk->probability, 2), '.');
    answer.json["risk"] = object(
        {{"probability", risk->probability}, {"upper", risk->upper}, {"days", risk->days}, {"hours", 24}});
    answer.notes.push_back(concat("The risk rests on ", risk->days, " days of the site's past, and is below ",
                                  percent(risk->upper, 2), " with 95% confidence."));
  } else {
    answer.json["risk"] = Value();
    answer.warn(
        {"The record is too short to learn from. The action is that of cycle charging, and its risk is "
         "unknown."});
  }
  return answer;
}

}  // namespace headroom::cli
