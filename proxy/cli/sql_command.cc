#include <unistd.h>

#include <iostream>

#include "grammar/error.h"
#include "grammar/parser.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/cli/result_printer.h"
#include "proxy/sites/hs2_session.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

Endpoint EndpointFor(const std::string& config, const std::string& url) {
  if (!url.empty()) return {"the server", JdbcUrl::Parse(url)};
  const Config loaded = Config::Load(config);
  const ListenerConfig& listener = loaded.listener;
  if (listener.address.port == 0)
    throw Error(
        "The config lets `cleave serve` pick its port. Give the URL that it printed with -u.");
  JdbcUrl own{{listener.address}};
  if (listener.tls)
    own.parameters = {{"ssl", "true"},
                      {"sslTrustStore", listener.tls->certificate},
                      {"trustStorePassword", listener.tls->key_password}};
  return {"`cleave serve`", own};
}

void RunScript(Hs2Session& session, std::string_view script, const std::string& format) {
  for (const std::string& statement : SplitStatements(script)) {
    std::unique_ptr<ResultPrinter> printer;
    session.Forward(
        statement, {}, {},
        [&](const std::vector<Field>& fields) {
          printer = ResultPrinter::Create(format, fields, std::cout);
        },
        [&](const Batch& batch) {
          for (size_t row = 0; row < RowCount(batch); ++row) printer->Add(RowAt(batch, row));
        });
    if (printer) printer->Finish();
    if (!std::cout.flush()) throw Error("Cannot write the result to standard output.");
  }
}

// The interactive prompt. A failed statement does not end it.
void Converse(Hs2Session& session, const std::string& format) {
  std::string pending;
  std::string line;
  while (std::cout << (pending.empty() ? "cleave> " : "     -> ") << std::flush &&
         std::getline(std::cin, line)) {
    pending += line + "\n";
    try {
      const std::vector<Token> tokens = Tokenize(pending);
      if (!tokens.empty() && !tokens.back().Is(";")) continue;
      RunScript(session, pending, format);
    } catch (const Error& error) {
      std::cerr << "error: " << error.what() << '\n';
    }
    pending.clear();
  }
  std::cout << '\n';
}

}  // namespace

void RunSql(const std::string& config, const SqlOptions& options) {
  const bool from_input = !options.statements && options.file.empty();
  const std::string script =
      options.file.empty() ? options.statements.value_or("") : ReadFile(options.file);
  Hs2Session session(EndpointFor(config, options.url));
  session.ReadLogs([](std::string_view line) {
    if (line.starts_with(kWarningInLog))
      std::cerr << kWarning << line.substr(kWarningInLog.size()) << '\n';
  });
  if (from_input && isatty(STDIN_FILENO)) return Converse(session, options.format);
  RunScript(session,
            from_input ? std::string(std::istreambuf_iterator<char>(std::cin), {}) : script,
            options.format);
}

}  // namespace cleave
