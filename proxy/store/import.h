#pragma once

#include "proxy/store/loader.h"

namespace cleave {

// Adds the files' rows to a table, all of them or none, making it if it is not there.
// `wish` is null if the config does not list the table.
void Import(Store& store, const TableName& name, const TableWish* wish,
            const std::vector<std::filesystem::path>& files, const Report& report);

}  // namespace cleave
