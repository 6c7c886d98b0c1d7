// Any text must be planned or refused with an Error. tests/fuzz/run builds and runs this.

#include "grammar/error.h"
#include "grammar/parser.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/rules/rewriter.h"
#include "tests/unit/rewriter/fixtures.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace cleave;
  static const BindContext kTables = TablesFrom(ReadTestFile("fuzz/tables"));
  try {
    const ast::Statement statement = Parse({reinterpret_cast<const char*>(data), size});
    const auto* query = std::get_if<ast::QueryPtr>(&statement);
    if (!query) return 0;
    EmitSql(*Rewrite(Bind(**query, kTables), {}).plan, DuckDbDialect(),
            [](const Plan& node) -> std::optional<Relation> {
              if (!node.As<Fetch>()) return std::nullopt;
              return Relation{"(" + EmitSql(*node.input(), HiveDialect()) + ")"};
            });
  } catch (const Error& error) {
    if (std::string_view(error.what()).starts_with("The egress check")) throw;  // A rule's fault.
  }
  return 0;
}
