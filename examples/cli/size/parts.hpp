#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/common/report/curve.hpp"
#include "cli/size/request.hpp"
#include "headroom/sizing/recommend.hpp"

// What the answers for a model, a record and a network have in common.
namespace headroom::cli::size {

/// The model's exact installed battery for the request's risk, limits and start.
sizing::Battery<> model_battery(const sizing::Microgrid<>& grid, const Request& request);

/// The model's exact risk for an installed battery.
double model_risk(const sizing::Microgrid<>& grid, const sizing::Battery<>& battery,
                  const sizing::Storage<>& storage);

/// What a table calls the answer that the JSON has under `key`.
std::string label_of(const std::string& key);

/// Starts a table of sizes, with a last column if `extra` names one.
void start_sizes(Answer& answer, const Request& request, const std::string& title, const std::string& energy,
                 const std::string& extra = {});

/// " (12 × 5 kWh)" with --unit, and otherwise nothing.
std::string in_units(const Request& request, double capacity, const std::string& energy);

/// Adds a battery to that table, and to the JSON under `key`.
void add_size(Answer& answer, const Request& request, const std::string& key,
              const sizing::Battery<>& battery, const std::optional<Cell>& extra = {});

/// Adds to the JSON what is known of a recommendation besides its size.
void add_confidence(Answer& answer, const sizing::Recommendation<>& recommended);

/// Puts what the battery of --capacity can do first in the answer. Either figure may be absent.
void add_given(Answer& answer, const Request& request, const std::string& energy, std::optional<double> risk,
               std::optional<double> horizon);

/// An empty plot of stored energy with the battery's limits.
Plot paths_plot(const sizing::Battery<>& battery, const sizing::Storage<>& storage,
                const std::string& energy);

/// An empty plot of risk against capacity with the risk asked.
Plot risk_plot(std::optional<double> risk, const std::string& energy);

/// Draws the share of `needs` above each capacity.
Layer& draw_misses(Plot& plot, const std::string& name, double largest, std::vector<double> needs);

}  // namespace headroom::cli::size
