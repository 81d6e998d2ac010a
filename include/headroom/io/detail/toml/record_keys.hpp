#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "headroom/io/detail/toml/keys.hpp"
#include "headroom/io/reading_keys.hpp"

// The reading keys in a TOML table, where `step` may also be `step_hours`.
namespace headroom::io::detail {

// `more`, then every reading key.
inline std::vector<std::string> record_keys(std::vector<std::string> more = {}) {
  for (const ReadingKey& key : reading_keys()) {
    more.emplace_back(key.name);
    if (key.name == "step") more.emplace_back("step_hours");
  }
  return more;
}

// Sets the reading key `key` to the value that `table` has under `name`.
inline void read_record_key(const TomlTable& table, const std::string& name, const ReadingKey& key,
                            RecordOptions& options) {
  const std::vector<std::string> words =
      key.values == ReadingKey::Values::none
          ? std::vector<std::string>{table.get<bool>(name) ? "true" : "false"}
          : table.words(name);
  if (key.values == ReadingKey::Values::one && (table.is_array(name) || words.size() > 1))
    table.reject(name, "a single value");
  try {
    set_reading_key(options, key, words, table.where(name));
  } catch (const InvalidArgument& error) {
    throw ReadError(error.what());
  }
}

// In [outage], `hours` is the outage's length, unless it is text beside a column, of which it selects hours.
inline bool gives_length(const TomlTable& table) {
  return table.dotted("hours") == "outage.hours" && table.has("hours") &&
         !(table.has("critical_column") && table.is_text("hours"));
}

// `base` with the reading keys that `table` has. `where` may also be a table such as {site = "North"}.
inline RecordOptions read_record_keys(const TomlTable& table, RecordOptions base = {}) {
  base.as_flags = false;
  if (table.has("where")) base.read.table.where.clear();
  refuse_both(table, "step_hours", "step");
  refuse_both(table, "no_counter", "counter");
  for (const std::string& name : record_keys()) {
    if (table.has(name) && !(name == "hours" && gives_length(table)))
      read_record_key(table, name, reading_key(name == "step_hours" ? "step" : name), base);
  }
  return base;
}

}  // namespace headroom::io::detail
