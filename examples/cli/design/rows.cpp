#include <algorithm>

#include "cli/design/request.hpp"
#include "headroom/io/csv.hpp"

// Several designs side by side, as a table and as CSV.
namespace headroom::cli {
namespace {

// The sources of all rows, each once.
std::vector<std::string> sources_in(const std::vector<DesignRow>& rows) {
  std::vector<std::string> names;
  for (const DesignRow& row : rows) {
    for (const std::string& name : row.sources) {
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  return names;
}

std::optional<double> source_kw_in(const DesignRow& row, const std::string& name) {
  const auto found = std::ranges::find(row.sources, name);
  if (found == row.sources.end()) return std::nullopt;
  return row.result->design.sizes.source_kw[static_cast<std::size_t>(found - row.sources.begin())];
}

// Such as "2 x 20 + 1 x 45".
std::string gensets_text(const design::Sizes& sizes) {
  std::vector<std::string> kinds;
  for (std::size_t k = 0; k <= sizes.gensets.size(); ++k) {
    if (const operation::GensetSize size = sizes.kind(k); size.usable() > 0)
      kinds.push_back(concat(size.count, " x ", size_text(size.max_kw)));
  }
  return kinds.empty() ? "0" : join(kinds, " + ");
}

// The named kinds of genset of all rows, each once.
std::vector<std::string> kinds_in(const std::vector<DesignRow>& rows) {
  std::vector<std::string> names;
  for (const DesignRow& row : rows) {
    if (!row.result) continue;
    for (const operation::GensetSize& size : row.result->design.sizes.gensets) {
      if (std::ranges::count(names, size.name) == 0) names.push_back(size.name);
    }
  }
  return names;
}

}  // namespace

Table rows_table(const std::string& title, const std::vector<std::string>& headings,
                 const std::vector<DesignRow>& rows) {
  const std::vector<std::string> sources = sources_in(rows);
  Table table{.title = title, .header = headings};
  for (const std::string& name : sources) table.header.push_back(with_unit(name, "kW"));
  table.header.insert(table.header.end(), {"Battery (kWh)", "Inverter (kW)", "Gensets (kW)", "Cost", "A kWh",
                                           "Years kept", "Status"});
  for (const DesignRow& row : rows) {
    std::vector<Cell>& cells = table.rows.emplace_back(row.labels.begin(), row.labels.end());
    if (row.result) {
      const design::Sizes& sizes = row.result->design.sizes;
      for (const std::string& name : sources) {
        const std::optional<double> size = source_kw_in(row, name);
        cells.emplace_back(size ? size_text(*size) : "");
      }
      cells.insert(cells.end(), {size_text(sizes.energy_kwh), size_text(sizes.power_kw), gensets_text(sizes),
                                 amount(row.result->costs.net_present_cost, row.currency),
                                 figure(row.result->costs.cost_per_kwh, 3),
                                 percent(row.result->other_years.probability.unserved_share.value_or(0), 2)});
    }
    cells.resize(table.header.size() - 1);
    cells.emplace_back(row.result ? status_word(*row.result) : "error");
  }
  return table;
}

std::string design_csv(const std::vector<std::string>& headings, const std::vector<DesignRow>& rows) {
  const std::vector<std::string> sources = sources_in(rows);
  std::vector<io::CsvField> header{
      "status",    "message",        "net_present_cost", "cost_per_kwh",
      "capital",   "currency",       "energy_kwh",       "power_kw",
      "diesel_kw", "diesel_count",   "policy",           "setpoint",
      "fuel",      "unserved_share", "renewable_share",  "probability_unserved_share",
      "warnings"};
  header.insert(header.begin(), headings.begin(), headings.end());
  for (const std::string& name : sources) header.emplace_back(name + "_kw");
  const std::vector<std::string> kinds = kinds_in(rows);
  for (const std::string& name : kinds)
    header.insert(header.end(), {concat("gensets.", name, ".max_kw"), concat("gensets.", name, ".count")});
  std::string text = io::csv_row(header);
  for (const DesignRow& row : rows) {
    std::vector<io::CsvField> fields{"error", row.error};
    if (row.result) {
      const design::Result& result = *row.result;
      const design::Sizes& sizes = result.design.sizes;
      const auto maybe = [](std::optional<double> number) {
        return number ? io::CsvField(*number) : io::CsvField("");
      };
      fields = {status_word(result),
                result.message,
                result.costs.net_present_cost,
                result.costs.cost_per_kwh,
                result.costs.capital,
                row.currency,
                sizes.energy_kwh,
                sizes.power_kw,
                sizes.kind(0).usable() > 0 ? sizes.diesel_kw : 0,
                sizes.kind(0).usable() > 0 ? sizes.diesel_count : 0,
                to_string(result.design.policy()),
                maybe(setpoint_of(result.design)),
                result.year.fuel,
                result.hardest.unserved_share,
                result.hardest.renewable_share,
                maybe(result.other_years.probability.unserved_share),
                join(result.warnings, " ")};
      for (const std::string& name : sources) fields.push_back(maybe(source_kw_in(row, name)));
      for (const std::string& name : kinds) {
        const auto size = std::ranges::find(sizes.gensets, name, &operation::GensetSize::name);
        const bool is_there = size != sizes.gensets.end() && size->usable() > 0;
        fields.insert(fields.end(),
                      {io::CsvField(is_there ? size->max_kw : 0), io::CsvField(is_there ? size->count : 0)});
      }
    }
    fields.insert(fields.begin(), row.labels.begin(), row.labels.end());
    fields.resize(header.size(), "");
    text += io::csv_row(fields);
  }
  return text;
}

}  // namespace headroom::cli
