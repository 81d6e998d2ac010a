#include <atomic>

#include "cli/common/answer/object.hpp"
#include "cli/design/request.hpp"
#include "headroom/core/threads.hpp"

// Many site files, each designed by itself.
namespace headroom::cli {
namespace {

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
