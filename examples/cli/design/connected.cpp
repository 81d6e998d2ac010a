#include "cli/common/answer/object.hpp"
#include "cli/common/program/output_file.hpp"
#include "cli/design/request.hpp"
#include "cli/site/connected_answer.hpp"
#include "headroom/design/network.hpp"

namespace headroom::cli {
namespace {

std::string connected_headline(const io::ConnectedSites& file, const design::NetworkResult& result) {
  if (!result.usable()) return result.message;
  std::vector<std::string> built;
  for (std::size_t l = 0; l < result.lines.size(); ++l) {
    if (result.lines[l].max_kw > 0)
      built.push_back(concat(file.network.lines[l].name, " at ", size_text(result.lines[l].max_kw), " kW"));
  }
  std::string text = built.empty()
                         ? "Build no line."
                         : concat("Build the line", built.size() > 1 ? "s " : " ", in_words(built), '.');
  for (std::size_t i = 0; i < result.sites.size(); ++i) {
    text += concat(" At ", file.network.sites[i].name, file.files[i].open.empty() ? ", keep " : ", buy ",
                   shopping_list(file.files[i], file.project.sites[i], result.sites[i].design.sizes), "; ",
                   risk_text(file.project.sites[i], result.sites[i]), '.');
  }
  text += concat(" That costs ", amount(result.net_present_cost, file.currency), " over ",
                 file.project.sites.front().costs.years, " years");
  if (built.empty()) return text + '.';
  const std::optional<double> saving = result.saving();
  if (!saving) return text + ". Apart, the sites cannot all meet their limits.";
  return concat(text, ", ", amount(std::abs(*saving), file.currency), *saving < 0 ? " more" : " less",
                " than staying apart.");
}

Table lines_table(const io::ConnectedSites& file, const design::NetworkResult& result) {
  Table table{.title = "Lines",
              .header = {"", "Size (kW)", with_unit("Cost", file.currency), "Its fixed price",
                         "Pays up to a fixed price of"}};
  table.rows.reserve(result.lines.size());
  for (std::size_t l = 0; l < result.lines.size(); ++l) {
    const design::LineResult& line = result.lines[l];
    table.rows.push_back(
        {file.network.lines[l].name, line.max_kw > 0 ? size_text(line.max_kw) : "not built",
         amount(line.net_present_cost), amount(file.project.lines[l].fixed_capital),
         line.worth ? amount(*line.worth, "", 3) : (line.is_needed ? "any: it is needed" : "")});
  }
  return table;
}

Table sites_table(const io::ConnectedSites& file, const design::NetworkResult& result) {
  Table table{.title = "Sites",
              .header = {"", with_unit("Cost", file.currency), "Apart", "Unserved", "Renewable",
                         "Years within the unserved limit"}};
  table.rows.reserve(result.sites.size());
  for (std::size_t i = 0; i < result.sites.size(); ++i) {
    const design::Result& own = result.sites[i];
    table.rows.push_back(
        {file.network.sites[i].name, amount(own.costs.net_present_cost),
         result.apart[i].usable() ? amount(result.apart[i].costs.net_present_cost) : "breaks a limit",
         percent(own.hardest.unserved_share), percent(own.hardest.renewable_share),
         file.project.sites[i].unserved_limit()
             ? percent(own.other_years.probability.unserved_share.value_or(0), 2)
             : "no limit"});
  }
  return table;
}

Value connected_json(const io::ConnectedSites& file, const design::NetworkResult& result) {
  design::Result whole;
  whole.status = result.status;
  Value json = object({{"status", status_word(whole)},
                       {"message", result.message},
                       {"net_present_cost", result.net_present_cost},
                       {"saving", result.saving()},
                       {"currency", file.currency},
                       {"evaluations", result.evaluations},
                       {"apart.net_present_cost", result.apart_cost}});
  for (std::size_t i = 0; i < result.sites.size(); ++i) {
    json["sites." + file.network.sites[i].name] = full_design_json(file.files[i], result.sites[i]);
    json["apart.sites." + file.network.sites[i].name] =
        design_json(source_names(file.files[i]), result.apart[i]);
  }
  json["lines"].data() = Value::Object{};
  for (std::size_t l = 0; l < result.lines.size(); ++l) {
    const design::LineResult& line = result.lines[l];
    Value own = object({{"max_kw", line.max_kw},
                        {"worth", line.worth},
                        {"needed", line.is_needed},
                        {"capital", line.capital},
                        {"net_present_cost", line.net_present_cost},
                        {"year", line_json(line.year)}});
    for (const design::LineSize& size : line.by_size)
      own["by_size"].push_back(
          object({{"max_kw", size.max_kw}, {"net_present_cost", size.net_present_cost}}));
    json["lines." + file.network.lines[l].name] = std::move(own);
  }
  return json;
}

void add_line_plots(const io::ConnectedSites& file, const design::NetworkResult& result, Answer& answer) {
  for (std::size_t l = 0; l < result.lines.size(); ++l) {
    std::vector<double> kw;
    std::vector<double> costs;
    Plot plot{
        .title = "Cost against the size of " + file.network.lines[l].name,
        .caption =
            "All sites and lines, with the sites designed anew for each size. The line's fixed price counts.",
        .x = {.label = "Size of the line", .unit = "kW", .min = 0},
        .y = {.label = "Net present cost", .unit = file.currency}};
    for (const design::LineSize& size : result.lines[l].by_size) {
      if (size.max_kw > 0) {
        kw.push_back(size.max_kw);
        costs.push_back(size.net_present_cost);
      } else {
        plot.horizontal("Without it", size.net_present_cost);
      }
    }
    if (kw.empty()) continue;
    plot.line("With it", kw, costs);
    plot.points("With it", kw, costs);
    answer.plots.push_back(std::move(plot));
  }
}

// No argument names the sites' copies, so it is checked here that they replace nothing that the run uses.
void write_connected(const DesignRequest& request, const io::ConnectedSites& file,
                     const design::NetworkResult& result, const std::vector<std::string>& used,
                     Context& context) {
  for (io::FileText& one : io::sized_sites(file, result, request.write)) {
    if (one.path != request.write) context.add_input(one.path);
    for (const std::string& input : used) {
      if (would_replace(one.path, input))
        throw InvalidArgument(concat("--write ", request.write, " would put a site's copy over the input ",
                                     input, "; choose another name"));
    }
    context.write_file(std::move(one.path), std::move(one.text));
  }
}

}  // namespace

Answer connected_design_answer(const DesignRequest& request, Context& context) {
  context.refuse({"--curve", "--vary", "--table", "--against", "--cash-flow"}, "to connected sites");
  if (request.policy == "learned")
    throw InvalidArgument("--policy is learned, but must be tuned or a rule for connected sites");
  std::vector<std::string> used{request.sites.front()};
  io::SiteOptions reading = site_options(context);
  reading.on_record = [&](const std::string& path) { context.add_input(used.emplace_back(path)); };
  const io::ConnectedSites file = io::read_connected_sites(request.sites.front(), reading);
  design::NetworkOptions options{
      design_options(request, io::SiteFile{.site = {.load_kw = file.network.sites.front().site.load_kw}},
                     context),
      context.wants_plots};
  options.sites.progress = context.progress("Designs");
  design::NetworkResult result;
  try {
    result = design::solve(file.network, io::project_of(file), options);
  } catch (const InvalidArgument& error) {
    throw in_file({.path = file.path}, error);
  }

  Answer answer{.headline = connected_headline(file, result),
                .notes = file.notes,
                .json = connected_json(file, result),
                .met = result.status == Status::converged};
  const operation::Network<> network = design::as_designed(file.network, result);
  std::vector<operation::LineTotals> flows(result.lines.size());
  std::ranges::transform(result.lines, flows.begin(), &design::LineResult::year);
  answer.tables = {lines_table(file, result), sites_table(file, result), flows_table(network, flows)};
  std::erase_if(answer.tables, [](const Table& table) { return table.rows.empty(); });
  answer.notes.emplace_back(
      "Costs are net present costs. A site's is that of its own equipment, fuel and bill, whoever uses the "
      "power. "
      "The price up to which a line pays is the difference of two searches, and may be off by about 1% of "
      "the whole cost.");
  if (result.status == Status::not_converged) answer.warn({result.message});
  answer.warn(result.warnings);
  answer.warn(file.warnings);
  if (context.wants_plots) {
    answer.plots.push_back(network_map(network, flows));
    add_line_plots(file, result, answer);
  }
  if (!request.write.empty()) {
    write_connected(request, file, result, used, context);
    answer.notes.push_back("To see it run: headroom operate " + request.write);
  }
  if (!request.trace.empty())
    context.write_file(
        request.trace,
        trace_csv(network, operation::operate(network, {.steps = options.sites.steps, .trace = true})));
  return answer;
}

}  // namespace headroom::cli
