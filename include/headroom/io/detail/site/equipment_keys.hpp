#pragma once

#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The keys that every section of equipment has.
namespace headroom::io::detail {

// As read_keys, with those keys after the section's own.
template <design::EquipmentTerms Terms>
void read_equipment_keys(const TomlTable& table, Terms& terms, std::vector<Key> rows) {
  rows.insert(rows.end(), {{"capital_per_kw", terms.capital_per_kw, an_amount},
                           {"replacement_per_kw", terms.replacement_per_kw, an_amount},
                           {"life_years", terms.life_years, above_zero},
                           {"existing", terms.existing}});
  read_keys(table, rows);
}

}  // namespace headroom::io::detail
