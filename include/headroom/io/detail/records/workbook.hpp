#pragma once

#include <boost/algorithm/string.hpp>
#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <sstream>
#include <string_view>
#include <utility>

#include "headroom/core/errors.hpp"
#include "headroom/io/records.hpp"
#include "headroom/io/text.hpp"
#include "headroom/series/limits.hpp"
#include "headroom/series/parse.hpp"

// Office Open XML workbooks (ECMA-376, part 1), as far as their values go.
namespace headroom::io::detail {

// The delimited text that a file holds.
struct Unpacked {
  std::unique_ptr<std::istream>
      text{};                       // Null if the file is to be read as it is. Reading may throw ReadError.
  std::string source{};             // The file's name in messages.
  std::string format{};             // Says which sheet of a workbook it is; empty for text.
  std::optional<char> separator{};  // Between the cells of a sheet.
  std::string warning{};            // That a sheet was chosen among several.
};

// A file in an archive.
struct Member {
  std::string name{};      // With its folders.
  std::int64_t bytes = 0;  // Unpacked, as the archive claims; 0 if it does not say.
};

// The parts of a workbook.
struct Package {
  std::string source{};  // The file's name in messages.
  std::vector<Member> members{};
  std::function<std::string(const std::string&)>
      read{};  // A part's bytes by its name; empty if there is none.
};

using Node = pugi::xml_node;

inline constexpr std::size_t max_sheet_rows = std::size_t{1} << 20U;

// Some writers put a prefix such as "x:" on every name.
inline bool is_named(std::string_view name, std::string_view local) {
  return name.substr(name.find(':') + 1) == local;
}

template <class Visit>
void for_each_child(Node parent, std::string_view name, Visit visit) {
  for (const Node node : parent.children()) {
    if (is_named(node.name(), name)) visit(node);
  }
}

inline Node child(Node parent, std::string_view name) {
  return parent.find_child([&](Node node) { return is_named(node.name(), name); });
}

// A parsed part, which points into its own bytes. An absent one has a null root.
class Part {
 public:
  Part(const Package& package, const std::string& name) : bytes_(package.read(name)) {
    if (bytes_.empty()) return;
    const pugi::xml_parse_result result = document_.load_buffer_inplace(
        bytes_.data(), bytes_.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
    if (!result) {
      throw ReadError(concat(package.source, ": the workbook is damaged (", result.description(), " in ",
                             name, "). Open it and save it again, or save it as CSV."));
    }
  }

  Node root() const { return document_.document_element(); }

 private:
  std::string bytes_;
  pugi::xml_document document_;
};

// Plain, or in runs of differing format.
inline std::string text_of(Node item) {
  std::string text = child(item, "t").child_value();
  for_each_child(item, "r", [&](Node run) { text += child(run, "t").child_value(); });
  return text;
}

struct Shown {
  bool date = false;
  bool clock = false;
};

// What a number format shows. Those under 164 are built in.
inline Shown shown_by(unsigned id, std::string_view code) {
  if (code.empty()) {
    const bool east_asian = (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58);
    return {(id >= 14 && id <= 17) || id == 22 || east_asian,
            (id >= 18 && id <= 22) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47)};
  }
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || (code[i] == '[' && !boost::istarts_with(code.substr(i), "[h"))) {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      letters += code[i];
    }
  }
  if (letters.find('#') != std::string::npos || boost::icontains(letters, "general")) return {};
  return {letters.find_first_of("dDyY") != std::string::npos,
          letters.find_first_of("hHsS") != std::string::npos};
}

struct Sheet {
  std::string name{}, part{};
  std::int64_t bytes = 0;
  bool hidden = false;
};

class Workbook {
 public:
  explicit Workbook(const Package& package) : package_(package) {
    const Part book(package, "xl/workbook.xml");
    const Part links(package, "xl/_rels/workbook.xml.rels");
    from_1904_ = child(book.root(), "workbookPr").attribute("date1904").as_bool();
    for_each_child(child(book.root(), "sheets"), "sheet", [&](Node node) {
      const char* id =
          node.find_attribute([](pugi::xml_attribute one) { return is_named(one.name(), "id"); }).value();
      const std::string target = links.root().find_child_by_attribute("Id", id).attribute("Target").value();
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      const auto member = std::ranges::find(package.members, part, &Member::name);
      if (member != package.members.end() && part.find("chartsheets") == std::string::npos)
        sheets_.push_back({node.attribute("name").value(), part, member->bytes,
                           boost::icontains(node.attribute("state").value(), "hidden")});
    });
    if (sheets_.empty())
      throw ReadError(concat(package.source, ": the workbook has no sheet. Open it and save it as CSV."));
    for_each_child(Part(package, "xl/sharedStrings.xml").root(), "si",
                   [&](Node item) { strings_.push_back(text_of(item)); });
    const Part styles(package, "xl/styles.xml");
    std::map<unsigned, std::string> codes;
    for_each_child(child(styles.root(), "numFmts"), "numFmt", [&](Node format) {
      codes[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
    });
    for_each_child(child(styles.root(), "cellXfs"), "xf", [&](Node style) {
      const unsigned id = style.attribute("numFmtId").as_uint();
      styles_.push_back(shown_by(id, codes[id]));
    });
  }

  // A sheet as delimited text, with a line for each row and dates written out. `wanted` is a name or a
  // position from 1; if it is empty, the first visible sheet of at least half the size of the largest is
  // taken.
  Unpacked read(const std::string& wanted) const {
    const Sheet& sheet = wanted.empty() ? main_sheet() : named_sheet(wanted);
    const Part part(package_, sheet.part);
    std::string text;
    std::size_t rows = 0, width = 1;
    for_each_child(child(part.root(), "sheetData"), "row", [&](Node row) {
      const std::size_t number = std::max<std::size_t>(row.attribute("r").as_uint(), rows + 1);
      if (number > max_sheet_rows)
        throw ReadError(concat(package_.source, ": a sheet may have at most ", max_sheet_rows, " rows."));
      text.append(number - std::exchange(rows, number) - 1, '\n');
      write_row(row, width, text);
    });
    // A single column may hold whole lines of CSV, so there the reader finds the separator.
    const bool has_columns = text.find('\t') != std::string::npos;
    Unpacked file{std::make_unique<std::istringstream>(std::move(text)), package_.source,
                  concat("workbook, sheet \"", sheet.name, '"')};
    if (has_columns) file.separator = '\t';
    if (wanted.empty() && std::ranges::count(sheets_, false, &Sheet::hidden) > 1)
      file.warning = concat(package_.source, ": Read sheet \"", sheet.name,
                            "\"; TableOptions::sheet chooses among ", sheet_list(), '.');
    return file;
  }

 private:
  std::string sheet_list() const {
    std::vector<std::string> names;
    names.reserve(sheets_.size());
    for (const Sheet& sheet : sheets_) names.push_back(concat(names.size() + 1, " \"", sheet.name, '"'));
    return join(names, ", ");
  }

  const Sheet& main_sheet() const {
    const auto size = [](const Sheet& sheet) {
      return sheet.hidden ? 0 : std::max<std::int64_t>(sheet.bytes, 2);
    };
    const std::int64_t largest = size(*std::ranges::max_element(sheets_, {}, size));
    return *std::ranges::find_if(sheets_, [&](const Sheet& sheet) { return size(sheet) >= largest / 2; });
  }

  const Sheet& named_sheet(const std::string& wanted) const {
    const auto is_it = [&](const Sheet& sheet) {
      return boost::iequals(boost::trim_copy(sheet.name), wanted);
    };
    if (const auto found = std::ranges::find_if(sheets_, is_it); found != sheets_.end()) return *found;
    for (std::size_t i = 0; i < sheets_.size(); ++i) {
      if (wanted == std::to_string(i + 1)) return sheets_[i];
    }
    const auto holds_it = [&](const Sheet& sheet) { return boost::icontains(sheet.name, wanted); };
    if (std::ranges::count_if(sheets_, holds_it) == 1 && !series::parse_number(wanted))
      return *std::ranges::find_if(sheets_, holds_it);
    throw ReadError(
        concat(package_.source, ": there is no sheet \"", wanted, "\". The sheets are ", sheet_list(), '.'));
  }

  // Days are counted from the end of 1899 or the start of 1904, and a time of day is their fraction.
  std::string stamp_text(double days, Shown shown) const {
    using namespace std::chrono;
    constexpr double seconds_a_day = 86'400,
                     drift = 0.02;  // Adding 1/24 down a column leaves stamps this far off.
    const double exact = days * seconds_a_day;
    const double elapsed = std::abs(exact - std::round(exact)) < drift ? std::round(exact) : exact;
    const sys_days epoch = from_1904_ ? sys_days(year(1904) / 1 / 1) : sys_days(year(1899) / 12 / 30);
    std::string text = series::format_time(series::add_hours(epoch, elapsed / 3600));
    const std::size_t space = text.find(' ');
    if (!shown.date && elapsed <= seconds_a_day)
      return elapsed == seconds_a_day ? "24:00" : text.substr(space + 1);
    return text;
  }

  std::string value_text(Node cell) const {
    constexpr double last_day = 2'958'465;  // 31 December 9999.
    const std::string_view type = cell.attribute("t").value();
    std::string value = child(cell, "v").child_value();
    if (type == "inlineStr") return text_of(child(cell, "is"));
    if (type == "e") return "#N/A";
    if (type == "s") {
      const std::size_t index = child(cell, "v").text().as_uint();
      return !value.empty() && index < strings_.size() ? strings_[index] : "";
    }
    const std::optional<double> number =
        type.empty() || type == "n" ? series::parse_number(value) : std::nullopt;
    if (!number) return value;
    const std::size_t style = cell.attribute("s").as_uint();
    const Shown shown = style < styles_.size() ? styles_[style] : Shown{};
    if ((shown.date || shown.clock) && *number >= 0 && *number <= last_day) return stamp_text(*number, shown);
    // With a fourth decimal, the point of 1.234 cannot be taken for a thousands mark.
    const std::size_t point = value.find('.');
    const bool open = point != std::string::npos && value.size() == point + 4 &&
                      value.find_first_of("eE") == std::string::npos;
    return open ? value + '0' : value;
  }

  void check_size(std::size_t columns, const std::string& text) const {
    if (columns <= series::max_columns && std::ssize(text) <= max_packed_bytes) return;
    throw ReadError(concat(package_.source, ": the sheet passes the limit of ", series::max_columns,
                           " columns or ", max_packed_bytes >> 20U, " MiB of text."));
  }

  // Pads the row to the `width` of those above, as a CSV file does.
  void write_row(Node row, std::size_t& width, std::string& text) const {
    std::size_t written = 1, column = 0;
    for_each_child(row, "c", [&](Node cell) {
      std::size_t named = 0;
      for (const char letter : std::string_view(cell.attribute("r").value())) {
        if (letter >= 'A' && letter <= 'Z' && named <= series::max_columns)
          named = 26 * named + static_cast<std::size_t>(letter - 'A' + 1);
      }
      column = std::max(named, column + 1);
      std::string value = value_text(cell);
      if (value.empty()) return;
      check_size(column, text);
      std::ranges::replace_if(
          value, [](char letter) { return letter == '\t' || letter == '\n' || letter == '\r'; }, ' ');
      text.append(column - std::exchange(written, column), '\t').append(value);
    });
    width = std::max(width, written);
    text.append(column == 0 ? 0 : width - written, '\t') += '\n';
    check_size(width, text);
  }

  const Package& package_;
  std::vector<Sheet> sheets_;
  std::vector<std::string> strings_;
  std::vector<Shown> styles_;
  bool from_1904_ = false;
};

}  // namespace headroom::io::detail
