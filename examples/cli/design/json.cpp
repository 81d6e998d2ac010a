#include "cli/common/answer/object.hpp"
#include "cli/design/request.hpp"

namespace headroom::cli {
namespace {

Value payments_json(const design::Payments& paid) {
  Value json;
  for (const PaymentKind& kind : payment_kinds) json[kind.key] = paid.*kind.part;
  json["total"] = paid.total();
  return json;
}

Value service_json(const design::Service& service) {
  return object({{"unserved_share", service.unserved_share}, {"renewable_share", service.renewable_share}});
}

Value outcome_json(const design::Outcome& outcome) {
  return object({{"fuel", outcome.fuel},
                 {"unserved_kwh", outcome.unserved_kwh},
                 {"unserved_share", outcome.service.unserved_share},
                 {"renewable_share", outcome.service.renewable_share},
                 {"cost_per_kwh", outcome.cost_per_kwh},
                 {"first_year_cost", outcome.first_year_cost},
                 {"hardest_year", service_json(outcome.hardest)}});
}

// What the design and its alternative both have.
void set_appraisal(const std::vector<std::string>& source_names, const design::Appraisal& result,
                   Value& json) {
  const design::Sizes& sizes = result.design.sizes;
  json["design.sources"].data() = Value::Object{};
  for (std::size_t s = 0; s < source_names.size(); ++s) {
    json["design.sources." + source_names[s] + ".size_kw"] = sizes.source_kw[s];
  }
  set(json,
      {{"design.energy_kwh", sizes.energy_kwh},
       {"design.power_kw", sizes.power_kw},
       {"design.diesel_kw", sizes.kind(0).usable() > 0 ? sizes.diesel_kw : 0},
       {"design.diesel_count", sizes.kind(0).usable() > 0 ? sizes.diesel_count : 0},
       {"policy", to_string(result.design.policy())},
       {"setpoint", setpoint_of(result.design)},
       {"settings",
        result.design.policy() == design::Policy::tuned ? settings_json(*result.design.tuned) : Value()},
       {"net_present_cost", result.costs.net_present_cost},
       {"cost_per_kwh", result.costs.cost_per_kwh},
       {"capital", result.costs.capital},
       {"year", totals_json(result.year, sizes)},
       {"year.unserved_share", result.service.unserved_share},
       {"year.renewable_share", result.service.renewable_share},
       {"co2_tonnes_per_year", result.co2_tonnes_per_year}});
  for (const operation::GensetSize& size : sizes.gensets) {
    json["design.gensets." + size.name] =
        object({{"max_kw", size.usable() > 0 ? size.max_kw : 0}, {"count", size.usable()}});
  }
}

void set_breakdown(const design::Costs& costs, Value& json) {
  json["components"] = Value::Array{};
  for (const design::Component& component : costs.components) {
    Value own = payments_json(component.present);
    set(own, {{"name", component.name}, {"life_years", component.life_years}});
    json["components"].push_back(std::move(own));
  }
  for (std::size_t year = 0; year < costs.cash_flow.size(); ++year) {
    Value row = payments_json(costs.cash_flow[year]);
    row["present_value"] = costs.present_values[year];
    json["cash_flow"].push_back(std::move(row));
  }
}

Value savings_json(const design::Savings& saved) {
  std::vector<std::string> reasons{saved.irr.reason};
  if (saved.payback_years.reason != saved.irr.reason) reasons.push_back(saved.payback_years.reason);
  std::erase(reasons, "");
  return object({{"net_present_value", saved.net_present_value},
                 {"irr", saved.irr.value},
                 {"payback_years", saved.payback_years.value},
                 {"per_year", saved.per_year},
                 {"co2_tonnes_per_year", saved.co2_tonnes_per_year},
                 {"cash_flow", saved.cash_flow},
                 {"reason", reasons.empty() ? Value() : Value(join(reasons, " "))}});
}

}  // namespace

std::optional<double> setpoint_of(const design::Design& design) {
  return design.policy() == design::Policy::cycle_charging ? design.setpoint : std::nullopt;
}

std::string status_word(const design::Result& result) {
  return std::string(result.status == Status::converged ? "optimal" : to_string(result.status));
}

Value design_json(const std::vector<std::string>& source_names, const design::Result& result) {
  const design::OtherYears& other = result.other_years;
  Value json = object({{"status", status_word(result)}, {"message", result.message}});
  set_appraisal(source_names, result, json);
  set(json, {{"hardest_year", service_json(result.hardest)},
             {"hardest_year.year", result.hardest_year},
             {"hardest_year.hours_without_reserve", result.hours_without_reserve},
             {"percentiles.p50", outcome_json(other.p50)},
             {"percentiles.p90", outcome_json(other.p90)},
             {"probability.unserved_share", other.probability.unserved_share},
             {"probability.renewable_share", other.probability.renewable_share},
             {"probability.outage", result.outage_probability},
             {"bounds", Value::Array{}}});
  for (const design::Bound& bound : result.bounds) {
    json["bounds"].push_back(
        object({{"key", bound.key}, {"value", bound.value}, {"bound", bound.upper ? "upper" : "lower"}}));
  }
  return json;
}

Value full_design_json(const io::SiteFile& file, const design::Result& result) {
  const std::vector<std::string> names = source_names(file);
  const design::OtherYears& other = result.other_years;
  Value json = design_json(names, result);
  set(json, {{"currency", file.currency},
             {"evaluations", result.evaluations},
             {"plausible_years.count", result.other_years.outcomes.size()},
             {"plausible_years.fuel_factor", other.fuel_factor},
             {"plausible_years.import_factor", other.import_factor},
             {"standard_error.probability.unserved_share", other.probability_error.unserved_share},
             {"standard_error.probability.renewable_share", other.probability_error.renewable_share},
             {"standard_error.percentiles.p50", outcome_json(other.p50_error)},
             {"standard_error.percentiles.p90", outcome_json(other.p90_error)}});
  for (std::size_t s = 0; s < names.size(); ++s) {
    const evidence::Spread& spread = result.other_years.spreads[s];
    json["plausible_years.sources." + names[s]] = object({{"kind", to_string(spread.kind)},
                                                          {"spread_between_years", spread.year},
                                                          {"spread_between_months", spread.months}});
  }
  set_breakdown(result.costs, json);
  json["battery.initial_soc"] = result.initial_soc;
  json["battery.life_years"] = result.costs.battery_life_years;
  json["battery.least_capacity"] = result.least_capacity;
  if (result.fade) {
    json["battery.first_year_fade"] =
        object({{"calendar", result.fade->calendar}, {"cycling", result.fade->cycling}});
  }
  if (const std::optional<design::LongerRecord>& longer = result.longer_record)
    json["longer_record"] = object({{"years", longer->years}, {"saving", longer->saving}});
  if (const std::optional<design::HindsightBound>& bound = result.hindsight)
    json["hindsight"] = object({{"net_present_cost", bound->net_present_cost},
                                {"saving", bound->saving},
                                {"year", totals_json(bound->year, result.design.sizes)}});
  if (result.backup) json["backup.net_present_cost"] = result.backup->net_present_cost;
  json["year.bill.months"] = Value::Array{};
  if (result.learned) {
    json["learned"] = object({{"net_present_cost", result.learned->net_present_cost},
                              {"saving", result.learned->saving},
                              {"year", totals_json(result.learned->year, result.design.sizes)},
                              {"hardest_year", service_json(result.learned->hardest)}});
  }
  return json;
}

void add_comparison_json(const std::vector<std::string>& sources, const design::Comparison& comparison,
                         Value& json) {
  Value against;
  if (comparison.against) {
    set_appraisal(sources, *comparison.against, against);
    against["meets_limits"] = comparison.against->meets_limits;
    set_breakdown(comparison.against->costs, against);
  }
  json["against"] = against;
  const design::Savings saved = comparison.savings.value_or(design::Savings{});
  Value savings = savings_json(saved);
  if (!comparison.savings) {
    for (Value& member : std::get<Value::Object>(savings.data()).values) member = Value();
    savings["reason"] = comparison.message;
  }
  json["savings"] = savings;
  for (const auto& [level, estimate] : {std::pair{"p50", saved.p50}, {"p90", saved.p90}}) {
    const std::string key = concat("percentiles.", level, ".savings_per_year");
    json[key] = estimate ? Value(estimate->value) : Value();
    json["standard_error." + key] = estimate ? Value(estimate->standard_error) : Value();
  }
}

}  // namespace headroom::cli
