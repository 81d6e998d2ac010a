#include <cmath>

#include "cli/design/request.hpp"

namespace headroom::cli {
namespace {

// " (3 units of 900)", if the size comes in units.
std::string in_units(double size, const std::optional<design::Range>& range) {
  if (!range || range->unit <= 0) return {};
  const long long units = std::llround(size / range->unit);
  return concat(" (", units, units == 1 ? " unit of " : " units of ", size_text(range->unit), ')');
}

// A finite number of years cannot show certainty.
std::string share_of_years(double share, std::optional<double> asked, const design::OtherYears& other) {
  // One more digit where two would hide that the share falls short.
  const int digits = asked && (share < *asked || *asked > 0.99) ? 3 : 2;
  const std::string reached = share < 1 ? percent(share, digits) + " of years"
                                        : concat("all of ", other.outcomes.size(), " plausible years");
  return asked ? concat(reached, " (", percent(*asked), " asked)") : reached;
}

std::string design_headline(const io::SiteFile& file, const design::Project& project,
                            const design::Result& result) {
  const std::string list = shopping_list(file, project, result.design.sizes);
  const std::string cost = concat(amount(result.costs.net_present_cost, file.currency), " over ",
                                  project.costs.years, project.costs.years == 1 ? " year (" : " years (",
                                  figure(result.costs.cost_per_kwh, file.currency, 3), " a kWh)");
  const std::string risk = risk_text(project, result);
  if (!project.is_open()) {
    return concat(result.usable() ? "With " : "This design breaks the limits: with ", list,
                  ", the site costs ", cost, "; ", risk, '.');
  }
  if (!result.usable())
    return concat("No design in the ranges meets the limits. The closest is ", list, ", for ", cost, "; ",
                  risk, '.');
  return concat("Buy ", list, ", for ", cost, "; ", risk, '.');
}

Table cost_table(const io::SiteFile& file, const design::Costs& costs) {
  Table table{.title = with_unit("Net present cost", file.currency),
              .header = {"", "Life (years)", "Capital", "Replacement", "Upkeep", "Fuel, bill", "Salvage",
                         "Grant", "Total"}};
  const auto money = [](double sum) { return sum == 0 ? Cell() : Cell(amount(sum)); };
  for (const design::Component& component : costs.components) {
    const design::Payments& paid = component.present;
    table.rows.push_back({component.name,
                          component.life_years ? Cell(figure(*component.life_years, 3)) : Cell(),
                          money(paid.capital), money(paid.replacement), money(paid.upkeep),
                          money(paid.energy), money(paid.salvage), money(paid.grant), amount(paid.total())});
  }
  table.rows.push_back({"all",
                        {},
                        amount(costs.capital),
                        {},
                        {},
                        {},
                        {},
                        money(costs.cash_flow.front().grant),
                        amount(costs.net_present_cost)});
  if (costs.cash_flow.front().grant != 0) return table;
  table.header.erase(table.header.end() - 2);
  for (std::vector<Cell>& row : table.rows) row.erase(row.end() - 2);
  return table;
}

Table years_table(const io::SiteFile& file, const design::Project& project, const design::Result& result) {
  const design::Outcome record{result.year.fuel, result.year.unserved_kwh, result.costs.cost_per_kwh,
                               result.service, result.hardest};
  Table table{.title = project.is_steady() ? "A year" : "The project's mean year",
              .header = {"", "On the record", "Median (P50)", "9 in 10 no worse (P90)"}};
  const auto row = [&](const std::string& name, auto text) {
    table.rows.push_back({name, text(record), text(result.other_years.p50), text(result.other_years.p90)});
  };
  using design::Outcome;
  if (result.design.sizes.has_gensets())
    row("Fuel (litres)", [](const Outcome& year) { return amount(year.fuel); });
  row("Unserved load (kWh)", [](const Outcome& year) { return amount(year.unserved_kwh); });
  row("Unserved share", [](const Outcome& year) { return percent(year.service.unserved_share); });
  if (!project.is_steady()) {
    row(concat("Unserved share in the hardest year, ", result.hardest_year),
        [](const Outcome& year) { return percent(year.hardest.unserved_share); });
  }
  row("Renewable share", [](const Outcome& year) { return percent(year.service.renewable_share); });
  if (!project.is_steady() && project.limits.renewable_share) {
    row("Renewable share in its lowest year",
        [](const Outcome& year) { return percent(year.hardest.renewable_share); });
  }
  row(with_unit("Cost of a kWh", file.currency),
      [](const Outcome& year) { return figure(year.cost_per_kwh, 3); });
  return table;
}

std::string policy_note(const io::SiteFile& file, const design::Result& result) {
  const design::Design& chosen = result.design;
  if (chosen.learned) return "Run it under the learned policy; `headroom operate --now` gives each decision.";
  std::string note = chosen.setpoint ? concat("Run it by cycle charging, with a setpoint of ",
                                              percent(*chosen.setpoint), '.')
                                     : "Run it by load following.";
  if (chosen.tuned) {
    note = file.controller == chosen.tuned && file.open.empty()
               ? "It is run by the settings of [controller], as they are."
               : "Run it by tuned settings, which --write stores and the report lists. They were fitted to "
                 "this record.";
  }
  if (!result.learned) return note;
  const design::LearnedSaving& learned = *result.learned;
  const std::string unserved =
      concat(", with ", percent(learned.hardest.unserved_share), " of the load unserved.");
  if (learned.saving <= 0) {
    return concat(note, " The learned policy saves nothing here: it would cost ",
                  amount(learned.net_present_cost, file.currency), unserved);
  }
  return concat(note, " The learned policy would save ", amount(learned.saving, file.currency, 3),
                " on the same equipment", unserved, " --policy learned fits the sizes to it.");
}

std::string years_note(const io::SiteFile& file, const design::OtherYears& other) {
  std::vector<std::string> spreads;
  spreads.reserve(other.spreads.size());
  for (std::size_t s = 0; s < other.spreads.size(); ++s) {
    const std::string& name = file.site.sources[s].name;
    const std::string_view kind = to_string(other.spreads[s].kind);
    spreads.push_back(concat(percent(other.spreads[s].year, 2), " for ", name,
                             name == kind ? "" : concat(" (", kind, ')')));
  }
  std::string note =
      concat("Shares of years, P50 and P90 come from ", other.outcomes.size(),
             " plausible years built from the record, which leaves a standard error of ",
             figure(100 * *other.probability_error.unserved_share, 2),
             " percentage points in the share of years, and of ",
             figure(other.p90_error.cost_per_kwh, file.currency, 1), " in the P90 cost of a kWh.");
  if (!spreads.empty()) note += concat(" Their yields have a standard deviation of ", in_words(spreads), '.');
  for (const auto& [what, factor] :
       {std::pair{"fuel", other.fuel_factor}, {"cost of imports", other.import_factor}}) {
    if (figure(factor, 3) != "1")
      note +=
          concat(" Their ", what, " is multiplied by ", figure(factor, 3), ", to centre it on the record's.");
  }
  return note;
}

void add_grid_notes(const io::SiteFile& file, const design::Project& project, const design::Result& result,
                    Answer& answer) {
  if (const std::optional<design::HindsightBound>& bound = result.hindsight) {
    answer.notes.push_back(
        concat("These figures are what that controller delivers, without knowing what is to come. With "
               "hindsight, which no controller has, the same equipment would cost ",
               amount(bound->net_present_cost, file.currency), ", or ",
               amount(bound->saving, file.currency, 3), " less."));
  }
  if (!result.backup) return;
  const double reserve = result.design.tuned ? result.design.tuned->reserve_soc : 0;
  const std::string without = equipment_text(file, project, result.backup->sizes);
  answer.notes.push_back(concat(
      "The backup costs ", amount(result.backup->net_present_cost, file.currency, 3),
      " over the design without it, which has ", without.empty() ? "no equipment" : without, '.',
      reserve > 0 ? concat(" The battery is kept at ", percent(reserve), " or more while the grid is up.")
                  : "",
      " The share of outages is that on the record, from the charge at which the controller has left the "
      "battery."));
}

// A design leaves unserved what its limit allows, where operate would put a price on it.
void note_lost_load(const io::SiteFile& file, const design::Project& project, const design::Result& result,
                    Answer& answer) {
  constexpr double noticeable = 0.01;  // Of the running cost.
  const double priced = operation::cost_parts(file.site.plant, result.year).lost_load;
  if (!project.unserved_limit() || priced <= noticeable * std::abs(result.year.cost)) return;
  answer.notes.push_back(concat(
      "Here unserved load counts only against its limit. `operate` prices it at costs.lost_load_per_kwh, "
      "which adds ",
      amount(priced, file.currency, 3), " a year, so it may advise another way to run this equipment."));
}

}  // namespace

std::string risk_text(const design::Project& project, const design::Result& result) {
  const design::OtherYears& other = result.other_years;
  const std::optional<double> limit = project.unserved_limit();
  std::string text;
  if (!limit && result.hardest.unserved_share > 0) {
    text = concat(percent(result.hardest.unserved_share), " of the load goes unserved, or up to ",
                  percent(other.p90.hardest.unserved_share), " in nine years of ten");
  } else {
    text = concat(limit.value_or(0) > 0 ? concat("at most ", percent(*limit), " of the load goes unserved")
                                        : "all load is served",
                  " in ",
                  share_of_years(other.probability.unserved_share.value_or(0),
                                 project.probability.unserved_share, other));
  }
  if (const std::optional<double> least = project.limits.renewable_share) {
    text += concat(
        ", and at least ", percent(*least), " is renewable in ",
        share_of_years(*other.probability.renewable_share, project.probability.renewable_share, other));
  }
  if (project.backup) {
    text += concat(", and it survives ", percent(*result.outage_probability), " of outages of ",
                   figure(project.backup->outage.hours), " hours (", percent(project.backup->probability),
                   " asked)");
  }
  return text;
}

std::string size_text(double size) {
  constexpr int all_digits = 7;
  return amount(size, "", all_digits);
}

std::pair<design::Sizes, design::Sizes> new_and_existing(const design::Project& project,
                                                         const design::Sizes& sizes) {
  design::Sizes bought = sizes;
  design::Sizes kept = sizes;
  for (std::size_t s = 0; s < sizes.source_kw.size(); ++s)
    (project.sources[s].existing ? bought : kept).source_kw[s] = 0;
  (project.battery.existing ? bought : kept).energy_kwh = 0;
  (project.diesel.existing ? bought : kept).diesel_count = 0;
  for (std::size_t k = 0; k < sizes.gensets.size(); ++k)
    (project.gensets[k].existing ? bought : kept).gensets[k].count = 0;
  return {bought, kept};
}

std::string shopping_list(const io::SiteFile& file, const design::Project& project,
                          const design::Sizes& sizes) {
  const auto [bought, kept] = new_and_existing(project, sizes);
  const std::string list = equipment_text(file, project, bought);
  const std::string there = equipment_text(file, project, kept);
  if (there.empty()) return list.empty() ? "no equipment" : list;
  return concat(list.empty() ? "nothing" : list, " beside what exists (", there, ')');
}

std::string equipment_text(const io::SiteFile& file, const design::Project& project,
                           const design::Sizes& sizes) {
  std::vector<std::string> parts;
  for (std::size_t s = 0; s < sizes.source_kw.size(); ++s) {
    if (sizes.source_kw[s] <= 0) continue;
    parts.push_back(concat(size_text(sizes.source_kw[s]), " kW of ", file.site.sources[s].name,
                           in_units(sizes.source_kw[s], project.sources[s].size_kw)));
  }
  if (sizes.energy_kwh > 0) {
    parts.push_back(concat(size_text(sizes.energy_kwh), " kWh of battery",
                           in_units(sizes.energy_kwh, project.battery.energy_kwh), " with ",
                           size_text(sizes.power_kw), " kW of inverter"));
  }
  for (std::size_t k = 0; k <= sizes.gensets.size(); ++k) {
    const operation::GensetSize size = sizes.kind(k);
    if (size.usable() == 0) continue;
    parts.push_back(concat(size.count, size.count == 1 ? " genset of " : " gensets of ",
                           size_text(size.max_kw), " kW", k > 0 ? concat(" (", size.name, ')') : ""));
  }
  return in_words(parts);
}

Answer design_answer(const io::SiteFile& file, const design::Project& project, const design::Result& result,
                     const std::string& against) {
  Answer answer{.headline = design_headline(file, project, result),
                .tables = {cost_table(file, result.costs), years_table(file, project, result)},
                .json = full_design_json(file, result),
                .met = result.status == Status::converged};
  add_savings(file, result, against, answer);
  if (result.design.sizes.has_gensets() || file.site.plant.is_connected() || result.design.learned) {
    answer.notes.push_back(policy_note(file, result));
    note_lost_load(file, project, result, answer);
  }
  add_grid_notes(file, project, result, answer);
  if (result.design.policy() == design::Policy::tuned)
    answer.tables.push_back(settings_for_report(file, *result.design.tuned));
  if (result.fade) {
    answer.notes.push_back(concat("The battery loses ", percent(result.fade->calendar, 2), " to time and ",
                                  percent(result.fade->cycling, 2),
                                  " to cycles in its first year, and lasts ",
                                  figure(*result.costs.battery_life_years, 3),
                                  " years. The limits are checked in every year, and with it at ",
                                  percent(result.least_capacity), " of its capacity."));
  }
  if (project.hours_without_reserve) {
    answer.notes.push_back(concat("On the record, the operating reserve is lacking in at most ",
                                  amount(result.hours_without_reserve), " hours of a year, where ",
                                  amount(*project.hours_without_reserve), " are allowed."));
  }
  answer.notes.push_back(years_note(file, result.other_years));
  if (const std::optional<design::LongerRecord>& longer = result.longer_record) {
    answer.notes.push_back(concat(
        "Part of this design covers the doubt that a short record leaves. If ", longer->years,
        " years showed the same weather, ",
        longer->saving > 0 ? concat("it could be about ", amount(longer->saving, file.currency, 2), " (",
                                    percent(longer->saving / result.costs.net_present_cost, 2), ") cheaper.")
                           : "no size nearby would be cheaper, though the share of years would be surer."));
  }
  if (!result.message.empty()) answer.warn({result.message});
  answer.warn(result.warnings);
  return answer;
}

}  // namespace headroom::cli
