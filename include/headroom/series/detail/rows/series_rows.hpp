#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/layout/sample.hpp"
#include "headroom/series/detail/rows/sentinels.hpp"
#include "headroom/series/detail/rows/values.hpp"
#include "headroom/series/detail/stamps/calendar.hpp"

// Shared by the layouts in which a series is not one column: NEM12, blocks, and time across the columns.
namespace headroom::series::detail {

// The lines of the sample, and then those that follow it.
class AllLines {
 public:
  AllLines(const Sample& sample, LineReader& reader) : sample_(sample), reader_(reader) {}

  bool in_sample() const { return next_ < sample_.lines.size(); }

  std::optional<Line> next() { return in_sample() ? sample_.lines[next_++] : reader_.next(); }

 private:
  const Sample& sample_;
  LineReader& reader_;
  std::size_t next_ = 0;
};

// The series of such a file, as they are found. A value stands for a row of the resulting table.
class SeriesRows {
 public:
  struct Entry {
    std::string name{};
    std::string labels{};  // All that describes it, for a name that does not tell it from the others.
    ValueReader values;
    WrittenTimes times{};
    std::vector<LineMark> lines{};
    std::string warning{};  // For whoever reads this series; may be empty.
  };

  explicit SeriesRows(Messages& messages) : messages_(messages) {}

  // The entry with these labels, or null.
  Entry* find(const std::string& labels) {
    const auto found = std::ranges::find(entries_, labels, &Entry::labels);
    return found == entries_.end() ? nullptr : &*found;
  }

  // The entry with these labels, which is made if there is none. It lasts until the next call.
  Entry& entry(const std::string& name, const std::string& labels, const std::string& unit) {
    if (Entry* const found = find(labels)) return *found;
    if (entries_.size() + 1 >= max_columns)
      messages_.fail("there are more series than the limit of ", max_columns, '.');
    return entries_.emplace_back(Entry{name, labels, ValueReader({.name = name, .unit = unit})});
  }

  void add(Entry& entry, const Stamp& stamp, std::string_view cell, std::size_t line) {
    if (++values_ > max_values)
      messages_.fail("line ", line, " takes the file past the limit of ", max_values, " values.");
    entry.lines.push_back({entry.times.times.size(), line});
    entry.times.add(stamp, line);
    entry.values.add(cell, line);
  }

  // A table for each of `wanted`, or for every series. In `layout` the time becomes column 1.
  std::vector<Table> finish(Layout layout, const std::vector<std::string>& wanted,
                            const TableOptions& options) && {
    std::erase_if(entries_, [](const Entry& one) { return one.lines.empty(); });
    if (entries_.empty()) messages_.fail("no rows of data were found.");
    layout.names = {"time"};
    layout.time_columns = {1};
    std::vector<std::string> labels{"time"};
    std::vector<std::size_t> all;
    for (const Entry& one : entries_) {
      all.push_back(labels.size());
      layout.names.push_back(std::ranges::count(entries_, one.name, &Entry::name) > 1 ? one.labels
                                                                                      : one.name);
      labels.push_back(one.labels);
    }
    std::vector<std::size_t> chosen = wanted.empty() ? all : std::vector<std::size_t>{};
    for (const std::string& name : wanted) {
      if (name.empty() && all.size() > 1)
        messages_.fail("there are several columns of numbers; choose one of ",
                       list_columns(layout.names, all), '.');
      const bool by_label = match_columns(layout.names, name).empty() && !match_columns(labels, name).empty();
      chosen.push_back(name.empty() ? 1
                                    : find_column(messages_.source, by_label ? labels : layout.names, name));
      if (chosen.back() == 0)
        messages_.fail("column 1 is the time. The series are ", list_columns(layout.names, all), '.');
    }
    std::vector<Table> tables;
    for (const std::size_t index : chosen) {
      Table& table = tables.emplace_back(table_of(entries_[index - 1], layout, options));
      table.columns[0].name = layout.names[index];
      table.columns[0].position = index + 1;
      table.columns[0].request = tables.size() - 1;
    }
    return tables;
  }

 private:
  Table table_of(Entry entry, const Layout& layout, const TableOptions& options) const {
    Messages messages = messages_;
    if (!entry.warning.empty()) messages.warn(entry.warning);
    Table table{.source = messages.source,
                .layout = layout,
                .rows = entry.lines.size(),
                .lines = std::move(entry.lines)};
    resolve_times(std::move(entry.times), {.stamp = 0}, options, table, messages);
    table.columns.push_back(std::move(entry.values).finish(options.decimal, {layout.separator}, messages));
    mark_sentinels(table.columns.back(), options, messages);
    messages.move_into(table);
    return table;
  }

  Messages& messages_;
  std::vector<Entry> entries_;
  std::size_t values_ = 0;
};

}  // namespace headroom::series::detail
