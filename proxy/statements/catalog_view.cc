#include "proxy/statements/catalog_view.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

namespace cleave {

CatalogView::CatalogView(Store& store) : store_(store) {
  try {
    snapshot_ = store.Lease();
  } catch (const Error& error) {
    outage_ = error;
    snapshot_ = store.catalog().LastSeen();
  }
}

void CatalogView::RequireCurrent() {
  if (outage_) throw Error(*outage_);
  if (!is_current_) RequireNewestCatalog(store_);
  is_current_ = true;
}

void CatalogView::RequireMarks(bool strict) const {
  if (!outage_) return;
  if (strict) {
    throw Error(fmt::format("{} Until then `strict` refuses to copy rows between tables, as Cleave "
                            "cannot tell which were filled from sensitive columns.",
                            outage_->what()),
                outage_->sql_state());
  }
  spdlog::warn("a statement copies rows while the catalog is down, by the marks last seen");
}

}  // namespace cleave
