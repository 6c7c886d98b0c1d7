#include "proxy/duck/vectors.h"

#include <stdexcept>

#include "rewriter/catalog/nested.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave::duck {
namespace {

// DuckDB aligns its 128-bit numbers to 8 bytes only.
struct [[gnu::packed]] Unaligned {
  Int128 value;
};

duckdb_type Storage(duckdb_vector vector, Type type) {
  const LogicalType logical(duckdb_vector_get_column_type(vector));
  const duckdb_type id = duckdb_get_type_id(logical.raw);
  const bool decimal = id == DUCKDB_TYPE_DECIMAL;
  const bool real = id == DUCKDB_TYPE_FLOAT || id == DUCKDB_TYPE_DOUBLE;
  const bool bytes = id == DUCKDB_TYPE_VARCHAR || id == DUCKDB_TYPE_BLOB;
  const Physical physical = decimal ? Physical::kWide
                            : real  ? Physical::kReal
                            : bytes ? Physical::kBytes
                                    : Physical::kInt;
  if (physical != type.physical() || (decimal && duckdb_decimal_scale(logical.raw) != type.scale)) {
    throw std::logic_error("a DuckDB vector does not carry " + type.ToString());
  }
  return decimal ? duckdb_decimal_internal_type(logical.raw) : id;
}

// Calls `use` with the vector's numbers as an array of their C type.
template <typename Use>
void WithNumbers(duckdb_vector vector, duckdb_type storage, Use use) {
  void* data = duckdb_vector_get_data(vector);
  switch (storage) {
    case DUCKDB_TYPE_BOOLEAN:
    case DUCKDB_TYPE_TINYINT:
      return use(static_cast<int8_t*>(data));
    case DUCKDB_TYPE_SMALLINT:
      return use(static_cast<int16_t*>(data));
    case DUCKDB_TYPE_DATE:
    case DUCKDB_TYPE_INTEGER:
      return use(static_cast<int32_t*>(data));
    case DUCKDB_TYPE_BIGINT:
      return use(static_cast<int64_t*>(data));
    case DUCKDB_TYPE_FLOAT:
      return use(static_cast<float*>(data));
    case DUCKDB_TYPE_DOUBLE:
      return use(static_cast<double*>(data));
    default:
      throw std::logic_error("a DuckDB vector has an unexpected type");
  }
}

// Calls `use` with the array in which the vector keeps its numbers.
template <typename AnyVector, typename Use>
void WithArray(AnyVector& vector, Use use) {
  if (vector.type.physical() == Physical::kInt) return use(vector.ints);
  if (vector.type.physical() == Physical::kReal) return use(vector.reals);
  return use(vector.wides);
}

// `arrays` has its NULLs already.
void PackLists(duckdb_vector lists, Vector& arrays) {
  const Vector elements = ReadVector(duckdb_list_vector_get_child(lists),
                                     duckdb_list_vector_get_size(lists), arrays.type.member(0));
  const auto* entries = static_cast<const duckdb_list_entry*>(duckdb_vector_get_data(lists));
  for (size_t row = 0; row < arrays.size(); ++row) {
    Row parts;
    for (size_t i = 0; !arrays.nulls[row] && i < entries[row].length; ++i)
      parts.push_back(elements.Get(entries[row].offset + i));
    arrays.bytes.Append(AsBytes(Pack(parts)));
  }
}

}  // namespace

duckdb_logical_type NewLogicalType(Type type) {
  type = DuckDbCarrier(type);
  switch (type.kind) {
    case TypeKind::kDecimal:
      return duckdb_create_decimal_type(type.precision, type.scale);
    case TypeKind::kBoolean:
      return duckdb_create_logical_type(DUCKDB_TYPE_BOOLEAN);
    case TypeKind::kTinyInt:
      return duckdb_create_logical_type(DUCKDB_TYPE_TINYINT);
    case TypeKind::kSmallInt:
      return duckdb_create_logical_type(DUCKDB_TYPE_SMALLINT);
    case TypeKind::kInt:
      return duckdb_create_logical_type(DUCKDB_TYPE_INTEGER);
    case TypeKind::kBigInt:
      return duckdb_create_logical_type(DUCKDB_TYPE_BIGINT);
    case TypeKind::kFloat:
      return duckdb_create_logical_type(DUCKDB_TYPE_FLOAT);
    case TypeKind::kDouble:
      return duckdb_create_logical_type(DUCKDB_TYPE_DOUBLE);
    case TypeKind::kDate:
      return duckdb_create_logical_type(DUCKDB_TYPE_DATE);
    case TypeKind::kBinary:
      return duckdb_create_logical_type(DUCKDB_TYPE_BLOB);
    default:
      return duckdb_create_logical_type(DUCKDB_TYPE_VARCHAR);
  }
}

Vector ReadVector(duckdb_vector source, size_t rows, Type type) {
  Vector vector(type);
  vector.nulls.resize(rows);
  if (const uint64_t* valid = duckdb_vector_get_validity(source)) {
    for (size_t row = 0; row < rows; ++row)
      vector.nulls[row] = ((valid[row / 64] >> (row % 64)) & 1) == 0;
  }
  if (type.is_array() &&
      duckdb_get_type_id(LogicalType(duckdb_vector_get_column_type(source)).raw) ==
          DUCKDB_TYPE_LIST) {
    PackLists(source, vector);
    return vector;
  }
  const duckdb_type storage = Storage(source, type);
  if (type.physical() == Physical::kBytes) {
    auto* strings = static_cast<duckdb_string_t*>(duckdb_vector_get_data(source));
    for (size_t row = 0; row < rows; ++row) {
      vector.bytes.Append(vector.nulls[row] ? std::string_view()
                                            : std::string_view(duckdb_string_t_data(&strings[row]),
                                                               strings[row].value.inlined.length));
    }
  } else if (storage == DUCKDB_TYPE_HUGEINT) {
    const auto* numbers = static_cast<const Unaligned*>(duckdb_vector_get_data(source));
    for (size_t row = 0; row < rows; ++row) vector.wides.push_back(Int128{numbers[row].value});
  } else {
    WithNumbers(source, storage, [&](const auto* numbers) {
      WithArray(vector, [&](auto& array) { array.assign(numbers, numbers + rows); });
    });
  }
  return vector;
}

void WriteVector(const Vector& source, size_t first, size_t rows, duckdb_vector target) {
  for (size_t row = 0; row < rows; ++row) {
    if (!source.nulls[first + row]) continue;
    duckdb_vector_ensure_validity_writable(target);
    duckdb_validity_set_row_invalid(duckdb_vector_get_validity(target), row);
  }
  const duckdb_type storage = Storage(target, source.type);
  if (source.type.physical() == Physical::kBytes) {
    for (size_t row = 0; row < rows; ++row) {
      const std::string_view bytes = source.bytes[first + row];
      duckdb_vector_assign_string_element_len(target, row, bytes.data(), bytes.size());
    }
  } else if (storage == DUCKDB_TYPE_HUGEINT) {
    std::memcpy(duckdb_vector_get_data(target), source.wides.data() + first, rows * sizeof(Int128));
  } else {
    WithNumbers(target, storage, [&]<typename Number>(Number* numbers) {
      WithArray(source, [&](const auto& array) {
        for (size_t row = 0; row < rows; ++row)
          numbers[row] = static_cast<Number>(array[first + row]);
      });
    });
  }
}

}  // namespace cleave::duck
