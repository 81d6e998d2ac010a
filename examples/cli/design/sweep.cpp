#include "cli/common/answer/object.hpp"
#include "cli/design/request.hpp"
#include "headroom/design/solve.hpp"
#include "headroom/series/parse.hpp"

// One site designed at several values: --curve and --vary.
namespace headroom::cli {
namespace {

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

}  // namespace headroom::cli
