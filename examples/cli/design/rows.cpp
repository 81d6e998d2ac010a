#include <algorithm>
#include <atomic>

#include "cli/common/answer/object.hpp"
#include "cli/design/request.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/design/solve.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/series/parse.hpp"

// Several designs side by side: --curve, --vary, and many sites.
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

std::vector<DesignRow> curve_rows(const DesignRequest& request, const io::SiteFile& file,
                                  const design::Result& own, const Context& context) {
  design::Options options = design_options(request, file, context);
  options.starts = {own.design};
  options.progress = context.progress("Curve");
  std::vector<DesignRow> rows;
  for (design::Result& result : design::cost_curve(file.site, io::project_of(file), request.curve, options)) {
    rows.push_back(
        {{to_text(request.curve[rows.size()], 15)}, source_names(file), file.currency, std::move(result)});
  }
  return rows;
}

std::vector<DesignRow> varied_rows(const DesignRequest& request, const io::SiteFile& file,
                                   const design::Result& own, const Context& context) {
  const Progress progress = context.progress(request.vary.front().key);
  double share = 1;
  for (const Varied& varied : request.vary) share /= static_cast<double>(varied.values.size());
  std::vector<design::Design> starts{own.design};
  std::vector<DesignRow> rows;
  for_each_varied(request, file, context,
                  [&](const std::vector<std::string>& values, const io::SiteFile& varied) {
                    design::Options options = side_options(request, varied, context);
                    const double done = share * static_cast<double>(rows.size());
                    options.progress = stage(progress, done, done + share);
                    if (varied.site.sources.size() == file.site.sources.size() &&
                        varied.project.gensets.size() == file.project.gensets.size())
                      options.starts = starts;
                    rows.push_back({values, source_names(varied), varied.currency,
                                    solve_site(varied, io::project_of(varied), options)});
                    if (!options.starts.empty()) starts = {own.design, rows.back().result->design};
                  });
  return rows;
}

// The values of a second key, which change fastest among the rows; without one, a single empty value.
std::vector<std::string> second_values(const DesignRequest& request) {
  return request.vary.size() > 1 ? request.vary.back().values : std::vector<std::string>(1);
}

Table grid_table(const DesignRequest& request, const std::vector<DesignRow>& rows) {
  const std::vector<std::string> columns = second_values(request);
  Table table{.title = concat(with_unit("Least net present cost", rows.front().currency), ", with ",
                              request.vary.back().key, " across"),
              .header = {request.vary.front().key}};
  table.header.insert(table.header.end(), columns.begin(), columns.end());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i % columns.size() == 0) table.rows.push_back({rows[i].labels.front()});
    const design::Result& result = *rows[i].result;
    table.rows.back().emplace_back(result.usable() ? amount(result.costs.net_present_cost) : "none");
  }
  return table;
}

Plot sweep_plot(const DesignRequest& request, const std::vector<std::string>& headings,
                const std::vector<DesignRow>& rows) {
  Plot plot{
      .title = "Least cost against " + in_words(headings),
      .caption = "Each bar is a design of its own. A value at which no design meets the limits has none.",
      .x = {.label = headings.front()},
      .y = {.label = "Net present cost", .unit = rows.front().currency}};
  const std::vector<std::string> layers = second_values(request);
  for (std::size_t layer = 0; layer < layers.size(); ++layer) {
    std::vector<double> costs;
    for (std::size_t i = layer; i < rows.size(); i += layers.size()) {
      if (layer == 0) plot.x.categories.push_back(rows[i].labels.front());
      costs.push_back(rows[i].result->usable() ? rows[i].result->costs.net_present_cost : 0);
    }
    plot.bars(headings.size() > 1 ? concat(headings.back(), " = ", layers[layer]) : "",
              evenly_spaced(0, 1, costs.size()), costs);
  }
  return plot;
}

Value label_json(const std::string& label) {
  const std::optional<double> number = series::parse_number(label);
  return number ? Value(*number) : Value(label);
}

DesignRow site_row(const DesignRequest& request, const std::string& path, const Context& context, int threads,
                   const Progress& progress) {
  DesignRow row{.labels = {path}};
  bool is_read = false;
  try {
    const io::SiteFile file = io::read_site(path, site_options(context));
    is_read = true;
    design::Options options = side_options(request, file, context);
    options.threads = threads;
    options.progress = progress;
    design::Result result = solve_site(file, io::project_of(file), options);
    result.warnings.insert(result.warnings.end(), file.warnings.begin(), file.warnings.end());
    result.other_years.outcomes =
        std::vector<design::Outcome>();  // A national study keeps thousands of rows.
    row = {{path}, source_names(file), file.currency, std::move(result)};
    row.limits_unserved = file.project.unserved_limit().has_value();
  } catch (const Cancelled&) {
    throw;
  } catch (const std::exception& error) {
    // While a file is read, an error that names a flag is an output that would replace one of its records.
    if (!is_read && std::string_view(error.what()).starts_with("--")) throw;
    row.error = error.what();
  }
  return row;
}

// Each thread takes whole sites, which keeps it busier than sharing one would.
std::vector<DesignRow> site_rows(const DesignRequest& request, const Context& context) {
  const std::size_t count = request.sites.size();
  const auto threads_each =
      static_cast<int>(worker_count(context.threads, max_threads) / worker_count(context.threads, count));
  const Progress bar = context.progress("Sites");
  std::vector<DesignRow> rows(count);
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> stopped = false;
  parallel_for(count, context.threads, [&](std::size_t i, std::size_t worker) {
    const Progress progress = [&](double) {
      if (worker == 0 && bar && !bar(static_cast<double>(done) / static_cast<double>(count))) stopped = true;
      return !stopped;
    };
    rows[i] = site_row(request, request.sites[i], context, threads_each, progress);
    ++done;
  });
  return rows;
}

}  // namespace

void for_each_varied(const DesignRequest& request, const io::SiteFile& file, const Context& context,
                     const std::function<void(const std::vector<std::string>&, const io::SiteFile&)>& visit) {
  if (request.vary.empty()) return;
  for (const std::string& value : request.vary.front().values) {
    const io::SiteFile once = io::with_value(file, request.vary.front().key, value, site_options(context));
    if (request.vary.size() == 1) {
      visit({value}, once);
      continue;
    }
    for (const std::string& second : request.vary.back().values)
      visit({value, second}, io::with_value(once, request.vary.back().key, second, site_options(context)));
  }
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

void add_design_sweep(const DesignRequest& request, const io::SiteFile& file, const design::Result& own,
                      Context& context, Answer& answer) {
  const bool is_curve = !request.curve.empty();
  std::vector<std::string> headings{is_curve ? "limits.unserved_share" : request.vary.front().key};
  const bool is_grid = request.vary.size() > 1;
  if (is_grid) headings.push_back(request.vary.back().key);
  const std::vector<DesignRow> rows =
      is_curve ? curve_rows(request, file, own, context) : varied_rows(request, file, own, context);
  for (const DesignRow& row : rows) {
    Value json = design_json(row.sources, *row.result);
    if (is_curve) {
      json["unserved_share"] = label_json(row.labels.front());
    } else {
      set(json, {{"key", headings.front()}, {"value", label_json(row.labels.front())}});
    }
    if (is_grid)
      set(json, {{"second_key", headings.back()}, {"second_value", label_json(row.labels.back())}});
    answer.json[is_curve ? "curve" : "vary"].push_back(std::move(json));
    const std::string where =
        concat("At ", headings.front(), " = ", row.labels.front(),
               is_grid ? concat(" and ", headings.back(), " = ", row.labels.back()) : "", ": ");
    if (!row.result->message.empty()) answer.warn({where + row.result->message});
    for (const design::Bound& bound : row.result->bounds) {
      if (bound.upper && row.result->usable())
        answer.warn({concat(where, bound.key, " ends on its upper bound.")});
    }
  }
  answer.tables.insert(answer.tables.begin(),
                       rows_table("The cheapest design at each value", headings, rows));
  if (is_grid) answer.tables.insert(answer.tables.begin(), grid_table(request, rows));
  if (context.wants_plots) answer.plots.push_back(sweep_plot(request, headings, rows));
  if (!request.table.empty()) context.write_file(request.table, design_csv(headings, rows));
}

Answer many_sites_answer(const DesignRequest& request, Context& context) {
  constexpr std::size_t most_printed = 50;
  const std::vector<DesignRow> rows = site_rows(request, context);
  Answer answer{.tables = {rows_table("Sites", {"File"}, rows)}};
  answer.tables.front().report_only = rows.size() > most_printed && !request.table.empty();
  std::size_t designed = 0;
  std::size_t unlimited = 0;
  std::size_t bad = 0;
  for (const DesignRow& row : rows) {
    Value json = row.result ? design_json(row.sources, *row.result)
                            : object({{"status", "error"}, {"message", row.error}});
    const std::string& path = row.labels.front();
    set(json, {{"site", path},
               {"currency", row.currency},
               {"warnings", row.result ? row.result->warnings : std::vector<std::string>()}});
    answer.json["sites"].push_back(std::move(json));
    const std::string& message = row.result ? row.result->message : row.error;
    if (!message.empty())
      answer.warnings.push_back(message.starts_with(path) ? message : concat(path, ": ", message));
    const bool usable = row.result && row.result->usable();
    const bool sheds_freely = usable && !row.limits_unserved && row.result->hardest.unserved_share > 0;
    designed += usable && !sheds_freely ? 1U : 0U;
    unlimited += sheds_freely ? 1U : 0U;
    answer.met = answer.met && row.result && row.result->status == Status::converged;
    bad += row.result ? 0U : 1U;
  }
  answer.headline = concat(designed, " of ", rows.size(), " sites have a design that meets their limits");
  if (const std::size_t infeasible = rows.size() - designed - unlimited - bad; infeasible > 0)
    answer.headline += concat("; ", infeasible, " cannot meet them");
  if (unlimited > 0)
    answer.headline += concat("; ", unlimited, unlimited == 1 ? " leaves" : " leave",
                              " load unserved with no limit on that");
  if (bad > 0) answer.headline += concat("; ", bad, bad == 1 ? " file is bad" : " files are bad");
  answer.headline += '.';
  answer.notes = {
      "Years kept is the share of plausible years within the limit on unserved load. Each site's own "
      "warnings are in --table and --json."};
  answer.has_bad_input = bad > 0;
  if (!request.table.empty()) context.write_file(request.table, design_csv({"site"}, rows));
  return answer;
}

}  // namespace headroom::cli
