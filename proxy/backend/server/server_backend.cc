#include "proxy/backend/server/server_backend.h"

#include "proxy/backend/descriptions.h"
#include "proxy/backend/server/listings.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

// The client never learns the site's own handle. On the site's own port, that would lead to the
// stand-ins of this session.
ServerBackend::ServerBackend(Store& store, Hs2Site& site, std::unique_ptr<Hs2Session> session)
    : store_(store),
      site_(site),
      session_(std::move(session)),
      plain_tables_(site),
      opened_(session_->opened()) {
  opened_.__isset.sessionHandle = true;
  opened_.sessionHandle.sessionId = hs2::NewIdentifier();
}

// The call has been read to hold our handle. So if its random bytes occur once, that is the place.
std::string ServerBackend::WithSiteHandle(std::string_view call) const {
  const hs2::THandleIdentifier& ours = opened_.sessionHandle.sessionId;
  const hs2::THandleIdentifier& sites = session_->opened().sessionHandle.sessionId;
  std::string changed(call);
  for (const auto part : {&hs2::THandleIdentifier::guid, &hs2::THandleIdentifier::secret}) {
    const size_t at = call.find(ours.*part);
    if (at == std::string::npos || call.find(ours.*part, at + 1) != std::string::npos)
      throw Error("A call may hold its session's handle only once.");
    if ((ours.*part).size() != (sites.*part).size())
      throw Error("The private site's handles are not of HiveServer2's size.");
    changed.replace(at, (ours.*part).size(), sites.*part);
  }
  return changed;
}

Authorization ServerBackend::authorization() {
  if (!authorization_) authorization_ = session_->AskAuthorization();
  return *authorization_;
}

TablePtr ServerBackend::FindTable(const TableName& name) {
  const auto plain = DescribeHiveTable(*session_, name);
  return plain ? std::make_shared<const Table>(*plain) : nullptr;
}

PrivateBackend::Answerer ServerBackend::AnswererFor(const Statement& statement) {
  auto inspection = InspectionOf(statement);
  if (!inspection) {
    if (!MayListSplitTables(statement.reading.tokens)) return nullptr;
    return [this, &statement] {
      return ShowAsWhole(*session_, statement, std::bind_front(&ServerBackend::ListedName, this));
    };
  }
  // The details of any table may name a kept source, in a foreign key.
  const bool is_in_detail =
      inspection->question.starts_with("DESCRIBE ") || inspection->question == "SHOW CREATE TABLE";
  if (!is_in_detail && !statement.snapshot->Find(inspection->table)) return nullptr;
  return [this, &statement, inspection = std::move(*inspection)] {
    return Inspect(inspection, statement);
  };
}

// The site is asked about a split table too, as that tells whether the user may know.
Answer ServerBackend::Inspect(const Inspection& inspection, const Statement& statement) {
  const std::string& question = inspection.question;
  const TablePtr table = statement.snapshot->Find(inspection.table);
  const bool is_of_a_part = table && inspection.describes_a_part();
  const bool site_knows =
      !table || inspection.As<ast::ShowColumns>() ||
      (is_of_a_part && describes_parts_of_views() && inspection.syntax.partition.empty());
  Answer answer = session_->Ask(is_of_a_part && !site_knows
                                    ? "DESCRIBE " + HiveDialect().QualifiedName(table->name)
                                    : statement.text,
                                statement.overlay);
  if (!site_knows) {
    RequirePartition(store_, table, inspection.syntax.partition);
    const auto own = Describe(inspection, *statement.snapshot);
    if (!own && is_of_a_part)
      throw Unsupported(inspection.syntax.unknown_form.value_or(ast::Position()),
                        "this form of " + question + " of a split table");
    answer = own.value_or(answer);
  }
  RenameKeptSources(answer, *statement.snapshot);
  return answer;
}

std::optional<PrivateBackend::Relayed> ServerBackend::Relay(const Statement&, std::string_view call,
                                                            const std::string&) {
  std::string reply = session_->connection().Exchange(WithSiteHandle(call));
  const hs2::TStatus status = hs2::Read<hs2::StatusReply>(reply).status;
  if (NamesMarker(status.errorMessage)) return std::nullopt;
  return Relayed{std::move(reply), status.statusCode < hs2::TStatusCode::ERROR_STATUS};
}

bool ServerBackend::SendsExactly(Type type) const {
  if (type.is_complex())
    return type.is_storable() && session_->dialect().sends_exact_complex_values();
  return type != kBinary || opened_.serverProtocolVersion >= hs2::kProtocolV6;
}

std::variant<Answer, std::string> ServerBackend::Call(const Request& request) {
  const std::string call = WithSiteHandle(request.bytes);
  if (MayListSplitTables(request.header.method))
    return BrowseAsWhole(*session_, Request(call), *store_.catalog().Recent());
  return session_->connection().Exchange(call);
}

// Stopping the work must not wait behind a long poll or a fetch.
std::string ServerBackend::RelayForOperation(const Request& request) {
  Hs2Connection& connection = session_->connection();
  return request.IsAnyOf({"CancelOperation", "CloseOperation"})
             ? connection.ExchangeAtOnce(request.bytes)
             : connection.Exchange(request.bytes);
}

}  // namespace cleave
