#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/records.hpp"

// The options of reading by name, as the keys of a file and the flags of the program give them.
namespace headroom::io {

/// An option of RecordOptions that is set from words.
struct ReadingKey {
  /// What it takes.
  enum class Values {
    none,     ///< It is "true" or "false".
    one,      ///< One word.
    numbers,  ///< A list, which replaces the one before.
    texts,    ///< A list, which adds to the one before.
  };

  std::string_view name{};                                        ///< Such as "date_order".
  std::function<void(RecordOptions&, const std::string&)> set{};  ///< For one word; see set_reading_key.
  Values values = Values::one;                                    ///< How many words it takes.
  std::vector<std::string> choices{};                             ///< The words allowed, or empty for any.
};

/// Every reading key.
const std::vector<ReadingKey>& reading_keys();

/// The one of this name. Throws InvalidArgument if there is none.
const ReadingKey& reading_key(std::string_view name);

/// Sets `key` in `options`. Throws InvalidArgument for a bad word, in a message that calls the key `label`.
void set_reading_key(RecordOptions& options, const ReadingKey& key, const std::vector<std::string>& words,
                     const std::string& label);

/// Reads "8", "-3.5", "+05:30" or "UTC+1". Throws InvalidArgument for anything else, or beyond 14 hours.
std::chrono::minutes to_utc_offset(const std::string& word);

/// The instant at which "2023-06-30" ends, or "2023-06-30T12:00" itself. Throws as series::parse_time does.
series::Time to_end_time(const std::string& word);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/records/keys.hpp"
#endif
