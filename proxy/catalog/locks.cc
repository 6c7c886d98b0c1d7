#include "proxy/catalog/locks.h"

namespace cleave {

Error Locks::UpkeepIsRunning() {
  return Error(
      "Another `cleave apply`, `rotate`, `erase`, `gc`, `recover` or `calibrate` is running. Try "
      "again when it has ended.");
}

Error Locks::CatalogIsTaken() {
  return Error("`cleave recover` or `move-catalog` is running. Try again when it has ended.");
}

Error Locks::BeingMoved(const TableName& name) {
  return Error(name.ToString() +
                   " is being moved by `cleave apply`, `rotate` or `erase`, so nothing was "
                   "changed. Try again when that has ended.",
               "40001");
}

}  // namespace cleave
