#include "cli/common/report.hpp"

#include "cli/common/answer_text.hpp"
#include "cli/common/svg.hpp"
#include "cli/common/text.hpp"
#include "headroom/core/version.hpp"

namespace headroom::cli {
namespace {

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, Helvetica, Arial, sans-serif; color: #1f2328; background: #fff;
       max-width: 760px; margin: 0 auto; padding: 24px 16px; overflow-wrap: break-word }
h1 { font-size: 1.45rem; line-height: 1.3; margin: 4px 0 20px }
h2 { font-size: 1.15rem; margin: 36px 0 12px; padding-bottom: 4px; border-bottom: 1px solid #d0d7de }
h3 { font-size: 1rem; margin: 24px 0 4px }
header, footer, figcaption { color: #59636e; font-size: .875rem }
footer { margin-top: 36px }
a { color: inherit }
.table { overflow-x: auto; margin-bottom: 16px }
table { border-collapse: collapse; font-size: .9375rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 5px 20px 5px 0; border-bottom: 1px solid #e4e7ea }
th { vertical-align: bottom; border-bottom-color: #8b949e }
th:last-child, td:last-child { padding-right: 0 }
.number { text-align: right }
.list td { overflow-wrap: anywhere }
.list td:first-child { color: #59636e; min-width: 7em }
.warning, .unmet { padding: 8px 12px; margin: 8px 0; border-left: 4px solid #e08a00; background: #fff7e6 }
.unmet { border-color: #d1352b; background: #fdeeed }
figure { margin: 0 0 28px; break-inside: avoid }
figure > div > svg { display: block; width: 100%; height: auto }
.narrow { display: none; max-width: 440px }
@media (max-width: 640px) {
  .wide { display: none }
  .narrow { display: block }
  h1 { font-size: 1.2rem }
  table { font-size: .8125rem }
  th, td { padding-right: 10px }
}
</style>
)";

std::string element(std::string_view tag, std::string_view text, std::string_view attributes = "") {
  return concat('<', tag, attributes, '>', escape_markup(text), "</", tag, '>');
}

std::string table_html(const Table& table) {
  if (table.rows.empty()) return {};
  const std::vector<bool> numeric = numeric_columns(table);
  const auto row_html = [&](std::string_view tag, const std::vector<Cell>& cells) {
    std::string html = "<tr>";
    for (std::size_t j = 0; j < numeric.size(); ++j) {
      html += element(tag, j < cells.size() ? cells[j].text : "", numeric[j] ? " class='number'" : "");
    }
    return html + "</tr>\n";
  };
  std::string html = table.title.empty() ? "" : element("h3", table.title);
  html += table.header.empty() ? "<div class='table list'><table>\n" : "<div class='table'><table>\n";
  if (!table.header.empty()) html += row_html("th", {table.header.begin(), table.header.end()});
  for (const std::vector<Cell>& row : table.rows) html += row_html("td", row);
  return html + "</table></div>\n";
}

// Drawn twice, because a wide plot shrunk to a phone has text too small to read.
std::string figure_html(const Plot& plot) {
  return concat("<figure>", element("h3", plot.title), "\n<div class='wide'>", svg_element(plot, 760),
                "</div>\n<div class='narrow'>", svg_element(plot, 350), "</div>\n",
                plot.caption.empty() ? "" : element("figcaption", plot.caption), "</figure>\n");
}

// Leaves out what cannot change the answer, so that equal answers give equal pages.
Table inputs_table(const Arguments& arguments, const Answer& answer) {
  Table table;
  for (const Argument& argument : arguments.all()) {
    const bool affects_answer = argument.file != Argument::File::output && argument.name != "--json" &&
                                argument.name != "--plots" && argument.name != "--threads";
    if (argument.given.empty() || !affects_answer) continue;
    table.rows.push_back(
        {argument.name, argument.words == Argument::Words::none ? "yes" : join(argument.given, ", ")});
  }
  for (const Input& input : answer.inputs) table.rows.push_back({input.name, input.value});
  return table;
}

std::string section(std::string_view heading, const std::string& content, std::string_view attributes = "") {
  return content.empty() ? "" : concat(element("h2", heading, attributes), '\n', content);
}

}  // namespace

std::string report_page(std::string_view command, const Arguments& arguments, const Answer& answer) {
  const std::string title = concat("headroom ", command);
  std::string page =
      concat(page_head, element("title", title), "\n</head>\n<body>\n", element("header", title),
             "\n<main>\n", element("h1", answer.headline, answer.met ? "" : " class='unmet'"), '\n');
  if (const std::size_t count = answer.warnings.size(); count > 0) {
    page +=
        concat("<p class='warning'>Read the <a href='#warnings'>",
               count == 1 ? "warning" : concat(count, " warnings"), "</a> before you rely on this.</p>\n");
  }

  std::string evidence;
  for (const Plot& plot : answer.plots) evidence += figure_html(plot);
  for (const Table& table : answer.tables) (table.report_only ? evidence : page) += table_html(table);
  for (const std::string& note : answer.notes) page += element("p", note) + '\n';
  std::string warnings;
  for (const std::string& warning : answer.warnings)
    warnings += element("p", warning, " class='warning'") + '\n';

  return concat(page, section("Evidence", evidence),
                section("Inputs", table_html(inputs_table(arguments, answer))),
                section("Warnings", warnings, " id='warnings'"), "</main>\n<footer>Written by Headroom ",
                version, ".</footer>\n</body>\n</html>\n");
}

}  // namespace headroom::cli
