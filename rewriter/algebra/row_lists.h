#pragma once

#include "rewriter/algebra/plan.h"

// How a site says which rows it has added up (docs/formats.md). It groups them by word, a run of 64
// row ids, and then the words by block. None of this has a constant that a query could choose.
namespace cleave {

constexpr int64_t kRowsInWord = 64;
constexpr int64_t kRowsInBlock = 32'768;

// The first row id of the word or block that a row id is in.
ExprPtr WordOf(const Column& row_id);
ExprPtr BlockOf(const Column& row_id);
bool RoundsRowId(const Expr& expr);

// Over the rows of one word, none of them twice.
std::vector<AggregateCall> DescribeWord(const Column& row_id, ColumnFactory& columns);
bool DescribesWords(const Aggregate& aggregate);
// Over the words of one block, as DescribeWord gave them. `output` is BINARY.
AggregateCall ListRows(const std::vector<AggregateCall>& word, const Column& output);
bool ListsRows(const AggregateCall& call);

// Appends the list's row ids in ascending order. False if it is malformed, empty or has one twice.
[[nodiscard]] bool ReadRowList(std::string_view list, std::vector<int64_t>& row_ids);

}  // namespace cleave
