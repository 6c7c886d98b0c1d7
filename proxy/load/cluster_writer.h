#pragma once

#include "proxy/load/cluster_rows.h"

namespace cleave {

// Has the private cluster shuffle and seal the rows, and write them to the sites as new segments.
// `on_delivery` gets each segment once it is at every site.
std::vector<Segment> WriteInCluster(const LoadContext& context, const ClusterRows& rows,
                                    const Table& table,
                                    const std::shared_ptr<const Packing>& packing,
                                    const Report& report,
                                    const std::function<void(const Segment&)>& on_delivery);

}  // namespace cleave
