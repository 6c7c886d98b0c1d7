#include "proxy/duck/chunk_view.h"

#include <algorithm>

#include "proxy/duck/handles.h"

namespace cleave::duck {

size_t ChunkView::rows() const {
  const auto& [chunk, rows] = selections_.front();
  return rows.empty() ? chunk.rows() : rows.size();
}

size_t ChunkView::string_width() const {
  size_t width = 0;
  for (const Selection& each : selections_) width += each.chunk.string_bytes() / each.chunk.rows();
  return width;
}

void ChunkView::Share(size_t first, size_t count, const std::vector<Field>& fields,
                      void* output) const {
  auto* target = static_cast<duckdb_data_chunk>(output);
  size_t column = 0;
  for (const auto& [chunk, rows] : selections_) {
    std::optional<RowNumbers> chosen;
    if (count < chunk.rows()) chosen.emplace(first, count);
    if (chosen && !rows.empty()) std::copy_n(&rows[first], count, chosen->data());
    duckdb_data_chunk source = chunk.handle().raw;
    for (size_t i = 0; i < duckdb_data_chunk_get_column_count(source); ++i, ++column) {
      duckdb_vector vector = duckdb_data_chunk_get_vector(target, column);
      ShareVector(duckdb_data_chunk_get_vector(source, i), chunk.rows(), fields[column].type,
                  vector);
      if (chosen) duckdb_slice_vector(vector, chosen->raw(), count);
    }
  }
  duckdb_data_chunk_set_size(target, count);
}

}  // namespace cleave::duck
