#include "proxy/backend/embedded/embedded_backend.h"

#include "proxy/backend/descriptions.h"
#include "proxy/backend/embedded/local_commands.h"
#include "proxy/backend/embedded/metadata.h"
#include "proxy/backend/namespaces.h"
#include "proxy/hs2/request.h"
#include "proxy/import/input_files.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

// A client could otherwise read any file of this machine, the keyring too.
std::vector<fs::path> FilesAt(std::string_view given, const fs::path& folder) {
  if (given.starts_with("file://")) given.remove_prefix(std::string_view("file://").size());
  const auto allowed = [&](const fs::path& path) {
    fs::path real = fs::weakly_canonical(path);
    if (!folder.empty() && IsWithin(real, fs::weakly_canonical(folder))) return real;
    throw Error(
        "Permission denied: with an embedded private site, LOAD DATA reads only under the "
        "config's `load_folder`.",
        "42000");
  };
  const auto is_hidden = [](const fs::path& file) {
    return file.filename().string().find_first_of("._") == 0;
  };
  const fs::path path = allowed(folder / given);
  std::vector<fs::path> files;
  if (given.find_first_of("*?[{") != std::string_view::npos && !fs::exists(path)) {
    const auto matches = Glob(folder, std::string(given));
    if (!matches)
      throw Error("A folder of " + path.string() + " cannot be read. Check its permissions.");
    for (const fs::path& match : *matches) {
      if (!is_hidden(match)) files.push_back(allowed(match));
    }
    return files;
  }
  if (!fs::is_directory(path)) return {path};
  for (const fs::path& file : fs::directory_iterator(path)) {
    if (!is_hidden(file)) files.push_back(allowed(file));
  }
  return files;
}

Answer Inspect(Store& store, const Inspection& inspection, const Snapshot& snapshot) {
  if (const TablePtr table = snapshot.Find(inspection.table))
    RequirePartition(store, table, inspection.syntax.partition);
  auto answer = Describe(inspection, snapshot);
  if (inspection.As<ast::ShowPartitions>()) throw NotPartitioned(inspection.table);
  if (!answer)
    throw Unsupported(inspection.syntax.unknown_form.value_or(ast::Position()),
                      "this form of " + inspection.question);
  return std::move(*answer);
}

// These get a plainer error than the parser's.
void RefuseWhatNeedsAnEngine(const StatementReading& reading) {
  const bool drops_view =
      reading.verb == "drop" && reading.tokens.size() > 1 && reading.tokens[1].Is("view");
  const bool creates_view = reading.defines_view && reading.verb == "create";
  if (reading.changes_something && !drops_view && !creates_view) throw NoEngine();
  if (reading.Has("transform") && reading.Has("using")) throw Unsupported({}, "TRANSFORM");
  if (reading.verb.starts_with("desc")) throw Unsupported({}, "this form of DESCRIBE");
}

}  // namespace

EmbeddedBackend::EmbeddedBackend(Store& store, const std::string& database, int protocol)
    : store_(store) {
  RequireDatabase(*store.catalog().Recent(), database);
  opened_.serverProtocolVersion = protocol;
  // JDBC drivers fail without these.
  opened_.__set_configuration({{"hive.server2.thrift.resultset.default.fetch.size", "1000"},
                               {"hive.default.nulls.last", "true"}});
  opened_.__isset.sessionHandle = true;
  opened_.sessionHandle.sessionId = hs2::NewIdentifier();
}

PrivateBackend::Answerer EmbeddedBackend::AnswererFor(const Statement& statement) {
  const StatementReading& reading = statement.reading;
  if (reading.verb == "reset") return [] { return Answer(); };
  if (auto inspection = InspectionOf(statement))
    return [this, &statement, inspection = std::move(*inspection)] {
      return Inspect(store_, inspection, *statement.snapshot);
    };
  RefuseWhatNeedsAnEngine(reading);
  if (reading.is_query) return nullptr;
  ast::Statement parsed = Parse(*reading.lexed);
  if (std::holds_alternative<ast::QueryPtr>(parsed)) return nullptr;
  return [this, &statement, parsed = std::move(parsed)] {
    return RunCommand(parsed, statement, store_);
  };
}

void EmbeddedBackend::ReadFiles(const LoadRequest& request, const RowTaker& take) {
  take([&](const BatchSink& sink) {
    std::vector<fs::path> files = FilesAt(request.path, request.folder);
    if (request.kind == LoadRequest::Kind::kPartition)
      std::erase_if(files, [](const fs::path& file) { return exists(file) && is_empty(file); });
    if (!files.empty()) {
      InputFiles(files, {.is_load_data = true}, request.fields, {}, store_, request.report)
          .Read(sink);
    } else if (request.kind != LoadRequest::Kind::kPartition) {
      throw SemanticError(HiveCode::kGeneric, "No files matching path " + request.path);
    }
  });
}

std::variant<Answer, std::string> EmbeddedBackend::Call(const Request& request) {
  const std::string& method = request.header.method;
  if (MetadataOperation(method))
    return AnswerMetadata(method, request.bytes, *store_.catalog().Current());
  if (request.Is("GetInfo"))
    return request.Reply(AnswerGetInfo(request.As<hs2::TGetInfoReq>().infoType));
  if (request.Is("SetClientInfo")) return request.Succeed();
  throw Error(method + " needs a Hive as the private site.", "0A000");
}

}  // namespace cleave
