#include "cli/common/input/record_keys.hpp"

#include <algorithm>
#include <utility>

#include "headroom/core/errors.hpp"

namespace headroom::cli {
namespace {

std::vector<std::string> keys_of(const Argument& flag) {
  std::string key = flag.name.substr(2);
  std::ranges::replace(key, '-', '_');
  if (key == "step") return {key, "step_hours"};
  return {key};
}

// Stores the value of `key` as if it had followed `flag` on the command line.
void store_key(const TomlTable& table, const std::string& key, const Argument& flag) {
  if (flag.words == Argument::Words::one && table.is_array(key)) table.reject(key, "a single value");
  Arguments alone;
  Argument& argument = alone.all().emplace_back(flag);
  argument.name = table.where(key);
  argument.excluded.clear();
  argument.given = flag.words == Argument::Words::none
                       ? std::vector<std::string>{table.get<bool>(key) ? "true" : "false"}
                       : table.words(key);
  try {
    alone.store();
  } catch (const InvalidArgument& error) {
    throw ReadError(error.what());
  }
}

}  // namespace

std::vector<std::string> record_keys(std::vector<std::string> more) {
  Arguments flags;
  RecordOptions unused;
  add_record_options(flags, unused);
  for (const Argument& flag : flags.all()) {
    for (std::string& key : keys_of(flag)) {
      if (std::ranges::count(more, key) == 0) more.push_back(std::move(key));
    }
  }
  return more;
}

RecordOptions read_record_keys(const TomlTable& table, RecordOptions base) {
  base.from_keys = true;
  if (table.has("where")) base.read.table.where.clear();
  Arguments flags;
  add_record_options(flags, base);
  for (const auto& [key, rival] : {std::pair{"step", "step_hours"}, {"counter", "no_counter"}}) {
    if (table.has(key) && table.has(rival)) table.reject(key, concat("left out when ", rival, " is given"));
  }
  for (const Argument& flag : flags.all()) {
    for (const std::string& key : keys_of(flag)) {
      if (table.has(key)) store_key(table, key, flag);
    }
  }
  return base;
}

std::optional<std::chrono::minutes> read_utc_offset(const TomlTable& table, const std::string& key) {
  Arguments flags;
  std::optional<std::chrono::minutes> offset;
  if (table.has(key)) store_key(table, key, add_utc_offset(flags, key, offset, {}));
  return offset;
}

}  // namespace headroom::cli
