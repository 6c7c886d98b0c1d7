#include "rewriter/egress/write_guard.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"

namespace cleave {

std::optional<std::string> WriteGuard::Check(const Marks& written, bool is_traced) const {
  const auto is_exempt = [&](const std::string& column) {
    return std::count(exempt.begin(), exempt.end(), column) > 0;
  };
  for (const std::string& column : clear) {
    const Origins origins = written.Of(column);
    if (origins.empty() || is_exempt(column)) continue;
    throw Error(
        fmt::format(
            "The public site can read {0}.{1}, and this statement {2} fill it from {3}, "
            "which is sensitive. Nothing was changed. Make `{1}` private or encrypted. If "
            "the provider may see it, list it under the table's `fill_from_sensitive`.{4}",
            target.ToString(), column, is_traced ? "would" : "could", origins.begin()->ToString(),
            is_traced ? ""
                      : " Or rewrite the query so that Cleave runs it itself, and can see "
                        "which column fills which. EXPLAIN of the query names the obstacle."),
        "42000");
  }
  const bool shows_only_exempt = !exempt.empty() &&
                                 std::all_of(clear.begin(), clear.end(), is_exempt) &&
                                 std::all_of(indexed.begin(), indexed.end(), is_exempt);
  if (written.rows.empty() || !has_public_fragment || shows_only_exempt) return std::nullopt;
  std::string finding = fmt::format(
      "{}, which is sensitive, {} the rows of {} that this statement writes, and the public site "
      "can see which rows those are",
      written.rows.begin()->ToString(), is_traced ? "chooses" : "may choose", target.ToString());
  if (!strict) return finding;
  throw Error(fmt::format("{}. `strict` is on, so nothing was changed. Choose the rows by public "
                          "columns. If the provider may know, list all of the table's public and "
                          "indexed columns under its `fill_from_sensitive`.",
                          finding),
              "42000");
}

}  // namespace cleave
