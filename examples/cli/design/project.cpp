#include "cli/design/request.hpp"

// The site's reader has checked the type and the range of every key that is read here.
namespace headroom::cli {
namespace {

std::optional<design::Range> open_range(const SiteFile& file, const std::string& key) {
  const OpenSize* open = file.find_open(key);
  if (open == nullptr) return std::nullopt;
  return design::Range{open->least, open->most, open->unit.value_or(0)};
}

design::SourceTerms source_terms(const SiteFile& file, std::size_t source) {
  const TomlTable& table = file.sources[source];
  design::SourceTerms terms{.size_kw =
                                open_range(file, "sources." + file.site.sources[source].name + ".size_kw")};
  table.read("capital_per_kw", terms.capital_per_kw);
  table.read("upkeep_per_kw_year", terms.upkeep_per_kw_year);
  table.read("life_years", terms.life_years);
  table.read("loss_per_year", terms.loss_per_year);
  table.read("spread_between_years", terms.variability.spread_between_years);
  table.read("spread_between_months", terms.variability.spread_between_months);
  for (const auto kind :
       {evidence::SourceKind::solar, evidence::SourceKind::wind, evidence::SourceKind::other}) {
    if (table.find<std::string>("kind") == to_string(kind)) terms.variability.kind = kind;
  }
  return terms;
}

design::BatteryTerms battery_terms(const SiteFile& file, const TomlTable& table) {
  design::BatteryTerms terms{.energy_kwh = open_range(file, "battery.energy_kwh"),
                             .power_kw = open_range(file, "battery.power_kw")};
  table.read("capital_per_kwh", terms.capital_per_kwh);
  table.read("capital_per_kw", terms.capital_per_kw);
  table.read("upkeep_per_kwh_year", terms.upkeep_per_kwh_year);
  table.read("life_years", terms.life_years);
  table.read("life_cycles", terms.life_cycles);
  const auto chemistry = table.find<std::string>("ageing");
  if (!chemistry) return terms;
  design::Ageing ageing{.chemistry = *chemistry == "nmc" ? design::Chemistry::nmc : design::Chemistry::lfp};
  table.read("end_of_life", ageing.end_of_life);
  if (file.temperature_c.empty()) {
    table.read("temperature_c", ageing.temperature_c.front());
  } else {
    ageing.temperature_c = file.temperature_c;
  }
  terms.ageing = std::move(ageing);
  return terms;
}

design::Finance finance_of(const SiteFile& file) {
  const std::optional<TomlTable> table = file.section("costs");
  for (const char* key : {"years", "discount_rate"}) {
    if (table && table->has(key)) continue;
    throw ReadError(
        concat(file.path, ": costs.", key,
               " is missing, but a design needs it. Under [costs], years = 20 and discount_rate = 0.08 "
               "would be a project of 20 years at a real rate of 8%"));
  }
  design::Finance costs{.years = static_cast<int>(table->get<double>("years")),
                        .discount_rate = table->get<double>("discount_rate")};
  table->read("fixed_capital", costs.fixed_capital);
  table->read("fixed_per_year", costs.fixed_per_year);
  return costs;
}

design::PerLimit per_limit(const SiteFile& file, std::string_view section) {
  const std::optional<TomlTable> table = file.section(section);
  if (!table) return {};
  return {table->find<double>("unserved_share"), table->find<double>("renewable_share")};
}

}  // namespace

design::Project project_of(const SiteFile& file) {
  design::Project project{.costs = finance_of(file),
                          .limits = per_limit(file, "limits"),
                          .probability = per_limit(file, "probability")};
  for (std::size_t s = 0; s < file.sources.size(); ++s) project.sources.push_back(source_terms(file, s));
  if (const auto table = file.section("battery")) project.battery = battery_terms(file, *table);
  if (const auto table = file.section("load")) table->read("growth_per_year", project.growth_per_year);
  if (const auto table = file.section("diesel")) {
    project.diesel = {.max_kw = open_range(file, "diesel.max_kw"),
                      .count = open_range(file, "diesel.count"),
                      .capital_per_kw = table->find<double>("capital_per_kw"),
                      .life_hours = table->find<double>("life_hours")};
  }
  return project;
}

design::Options design_options(const DesignRequest& request, const SiteFile& file, const Context& context) {
  design::Options options{.setpoint = request.setpoint,
                          .steps = steps_of(file, request.period),
                          .years = request.years,
                          .seed = context.seed,
                          .threads = context.threads};
  if (request.policy == "load-following") options.policy = design::Policy::load_following;
  if (request.policy == "cycle-charging") options.policy = design::Policy::cycle_charging;
  if (request.policy == "learned") options.policy = design::Policy::learned;
  return options;
}

std::vector<std::string> source_names(const SiteFile& file) {
  std::vector<std::string> names;
  names.reserve(file.site.sources.size());
  for (const operation::Source<>& source : file.site.sources) names.push_back(source.name);
  return names;
}

}  // namespace headroom::cli
