#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/sheet.hpp"
#include "headroom/io/detail/records/unpacked.hpp"
#include "headroom/io/text.hpp"

// Office Open XML workbooks (ECMA-376, part 1), as far as their values go.
namespace headroom::io::detail {

inline constexpr std::string_view never_calculated = "Formulas that were never calculated count as missing";

struct Sheet {
  std::string name{}, part{};
  std::int64_t bytes = 0;
  bool hidden = false;
};

class Workbook {
 public:
  // `name` is that of workbook_part.
  Workbook(const Package& package, const std::string& name) : package_(package) {
    const Part book(package, name);
    const Relationships links(package, name);
    const Node calculation = child(book.root(), "calcPr");
    shared_.days_from_1904 = child(book.root(), "workbookPr").attribute("date1904").as_bool();
    shared_.uncalculated = calculation.attribute("fullCalcOnLoad").as_bool() ||
                           !calculation.attribute("calcCompleted").as_bool(true);
    for_each_child(child(book.root(), "sheets"), "sheet", [&](Node node) {
      const std::string_view id =
          node.find_attribute([](pugi::xml_attribute one) { return is_named(one.name(), "id"); }).value();
      const std::string part = id.empty() ? "" : links.target("Id", id);
      if (part.empty() || boost::icontains(part, "chartsheets")) return;
      const Member* member = package.find(part);
      if (member == nullptr) package.refuse(part + " is missing");
      sheets_.push_back({node.attribute("name").value(), part, member->bytes,
                         boost::icontains(node.attribute("state").value(), "hidden")});
    });
    if (sheets_.empty())
      throw ReadError(concat(package.source, ": the workbook has no sheet. Open it and save it as CSV."));
    for_each_child(Part(package, links.target("Type", "sharedStrings", "xl/sharedStrings.xml")).root(), "si",
                   [&](Node item) { shared_.strings.push_back(text_of(item)); });
    const Part styles(package, links.target("Type", "styles", "xl/styles.xml"));
    std::map<unsigned, std::string> codes;
    for_each_child(child(styles.root(), "numFmts"), "numFmt", [&](Node format) {
      codes[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
    });
    for_each_child(child(styles.root(), "cellXfs"), "xf", [&](Node style) {
      const unsigned id = style.attribute("numFmtId").as_uint();
      shared_.styles.push_back(shown_by(id, codes[id]));
    });
  }

  // A sheet as delimited text, with a line for each row and dates written out. `wanted` is a name or a
  // position from 1; if it is empty, the first visible sheet of at least half the size of the largest is
  // taken.
  Unpacked read(const std::string& wanted) const {
    const Sheet& sheet = wanted.empty() ? main_sheet() : named_sheet(wanted);
    const Part part(package_, sheet.part);
    SheetText rows(package_, shared_, child(part.root(), "sheetData"));
    Unpacked file{.source = package_.source,
                  .format = concat("workbook, sheet \"", sheet.name, '"'),
                  .is_sheet = true,
                  .days_from_1904 = shared_.days_from_1904};
    // A single column may hold whole lines of CSV, so there the reader finds the separator.
    if (rows.text.find('\t') != std::string::npos) file.separator = '\t';
    file.text = std::make_unique<std::istringstream>(std::move(rows.text));
    if (wanted.empty() && std::ranges::count(sheets_, false, &Sheet::hidden) > 1) {
      file.warnings.push_back(concat(package_.source, ": Read sheet \"", sheet.name,
                                     "\"; TableOptions::sheet chooses among ", sheet_list(), '.'));
    }
    if (rows.uncalculated > 0) {
      file.warnings.push_back(concat(package_.source, ": ", never_calculated, ", and the sheet has ",
                                     rows.uncalculated, ". Open the workbook and save it again."));
    }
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

  const Package& package_;
  std::vector<Sheet> sheets_;
  SharedParts shared_;
};

}  // namespace headroom::io::detail
