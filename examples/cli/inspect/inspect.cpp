#include <algorithm>
#include <utility>

#include "cli/commands.hpp"
#include "cli/common/input/record_options.hpp"
#include "cli/inspect/findings.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

struct InspectOptions {
  std::string file{};
  std::optional<std::string> column{};
  RecordOptions record{};
};

void declare_inspect(Arguments& arguments, InspectOptions& options) {
  arguments.add("FILE", options.file, "A record as delimited text; - for standard input")
      .required()
      .input_file();
  arguments.add("--column COL", options.column, "A name, a unique part of one, or a position from 1");
  add_record_options(arguments, options.record);
}

series::Table read_inspected(const InspectOptions& options, const Context& context) {
  std::vector<ColumnSource> sources;
  if (options.column) sources.push_back({options.file, *options.column, "--column"});
  return load_table(options.record, context, options.file, sources);
}

// Keeps the column whose series is shown: the only one with values, or else the fullest, which stands for the
// file's span and step. Returns whether there was a choice.
bool keep_one_column(series::Table& table) {
  const auto has_values = [&](const series::Column& column) { return column.missing < table.rows; };
  const bool several = std::ranges::count_if(table.columns, has_values) > 1;
  std::swap(table.columns.front(), *std::ranges::min_element(table.columns, {}, &series::Column::missing));
  table.columns.resize(1);
  return several;
}

Answer run_inspect(const InspectOptions& options, Context& context) {
  series::Table table = read_inspected(options, context);
  Answer answer;
  answer.warn(table.warnings);
  describe_file(table, answer);
  describe_columns(table, answer);
  const bool several = keep_one_column(table);
  const std::string name = table.columns.front().name;
  if (!several) describe_rows(table, table.columns.front(), answer);
  answer.headline = concat(table.source.substr(table.source.rfind('/') + 1), " has ", table.rows,
                           table.rows == 1 ? " row" : " rows");
  answer.json["step_hours"] = std::optional<double>();
  std::vector<series::Record> records;
  try {
    records = repair_table(options.record, std::move(table));
  } catch (const ReadError& error) {
    // The rows were understood, and are worth showing, although they make no series as they are.
    answer.warn({error.what()});
    answer.headline += ", but no series can be made yet; the warning says why.";
    return answer;
  }
  const series::Repairs repairs = records.front().repairs;
  const LoadedRecords loaded = combine_records(options.record, std::move(records));
  const series::Series<double>& record = loaded.series.front();
  answer.warn(loaded.warnings);
  answer.headline += concat(several ? concat(". Column \"", name, "\" gives ") : ", giving ",
                            record.values.size(), record.values.size() == 1 ? " value" : " values",
                            " at steps of ", series::format_duration(record.step_hours), '.');
  describe_series(record, repairs, answer);
  if (several) answer.notes.emplace_back("Gaps and repairs differ by column; --column shows another's.");
  if (context.wants_plots) answer.plots.push_back(plot_record(record));
  return answer;
}

}  // namespace

Command inspect_command() {
  return make_command({.name = "inspect",
                       .summary = "Show how a record is read: columns, span, step, gaps and repairs",
                       .details = "Run it on a new file first. The other commands read files in the same way "
                                  "and take the same flags.",
                       .examples = {{"List the columns of a download", "headroom inspect export.csv"},
                                    {"Check one column and plot it",
                                     "headroom inspect export.csv --column wind --report wind.html"},
                                    {"Read 15-minute energy as hourly power, for June",
                                     "headroom inspect meter.csv --energy-per-step --resample 1h --from "
                                     "2023-06-01 --to 2023-06-30"}}},
                      declare_inspect, run_inspect);
}

}  // namespace headroom::cli
