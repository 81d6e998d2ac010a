#pragma once

#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace headroom::cli {

/// A table of a TOML file. Errors are ReadErrors that name the file, the line and the dotted key.
///
/// The getters' T is bool, int, double (finite, or inf where allowed by `limit`), std::string, TomlTable, a
/// std::vector of int, double, std::string or TomlTable, or a std::vector<std::vector<double>>.
class TomlTable {
 public:
  /// The top table of a file, or of standard input for "-".
  static TomlTable read_file(const std::string& path);

  /// The top table of `bytes`. Errors call it `name`. The text may be in UTF-16 or Windows-1252 and have any
  /// line ends. Outside strings, wide spaces count as spaces and curly quotes as quotes. A number may be in
  /// quotes.
  static TomlTable parse(std::string_view bytes, const std::string& name);

  /// Throws for a key that is not among `known`, suggesting the nearest. Call it before the getters.
  void allow_only(const std::vector<std::string>& known) const;

  bool has(std::string_view key) const;
  bool is_array(std::string_view key) const;
  bool is_text(std::string_view key) const;
  std::vector<std::string> keys() const;

  /// The value of a key that must be there.
  template <class T>
  T get(std::string_view key) const;

  /// The value of a key, if it is there.
  template <class T>
  std::optional<T> find(std::string_view key) const {
    return has(key) ? std::optional<T>(get<T>(key)) : std::nullopt;
  }

  /// Overwrites `target` if the key is there, and otherwise leaves its default.
  template <class T>
  void read(std::string_view key, T& target) const {
    if (has(key)) target = get<T>(key);
  }
  template <class T>
  void read(std::string_view key, std::optional<T>& target) const {
    if (has(key)) target = get<T>(key);
  }

  /// The value as words of a command line: one for a number, text or date, one for each item of an array, and
  /// "key=value" for each member of a table.
  std::vector<std::string> words(std::string_view key) const;

  /// A number that may also be `inf`.
  double limit(std::string_view key) const;

  /// A file's name, taken from the folder of the TOML file unless it is absolute.
  std::string path(std::string_view key) const;

  /// "case.toml:12: battery.cells", to start a message with. An absent key gives the table's line.
  std::string where(std::string_view key) const;

  /// Throws "case.toml:12: battery.cells is -3, but must be RULE".
  [[noreturn]] void reject(std::string_view key, std::string_view rule) const;

  /// The bytes [begin, end) of text().
  struct Place {
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  /// The text of the whole file, and where in it a key that must be there has its value or its heading.
  const std::string& text() const;
  Place place(std::string_view key) const;

  /// A place in a parsed file; opaque outside the reader.
  struct Node;
  explicit TomlTable(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

 private:
  std::shared_ptr<const Node> node_;
};

}  // namespace headroom::cli
