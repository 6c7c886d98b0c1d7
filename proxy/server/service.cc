#include "proxy/server/service.h"

#include <algorithm>
#include <atomic>

#include "proxy/hs2/row_set.h"
#include "proxy/server/handles.h"
#include "proxy/server/metadata.h"
#include "proxy/server/router.h"
#include "proxy/server/row_file.h"
#include "proxy/sites/hs2_site.h"

namespace cleave {
namespace {

using State = hs2::TOperationState;

struct Request {
  hs2::Header header;
  std::string_view bytes;

  bool Is(std::string_view method) const { return header.method == method; }
  bool IsAnyOf(std::initializer_list<std::string_view> methods) const {
    return std::count(methods.begin(), methods.end(), header.method) > 0;
  }
  template <typename Body>
  Body As() const {
    return hs2::Read<Body>(bytes);
  }
  std::string Reply(const hs2::Struct& reply) const { return hs2::WriteReply(header, reply); }
  std::string Succeed() const { return Reply(hs2::StatusReply()); }

  // Two replies have a second required field, and one has no status at all.
  std::string Fail(const Error& error) const {
    const auto failed = [&](auto reply) {
      reply.status = hs2::StatusOf(error);
      return Reply(reply);
    };
    if (Is("GetQueryId")) return hs2::WriteException(header, error.what());
    if (Is("OpenSession")) return failed(hs2::TOpenSessionResp());
    if (!Is("GetInfo")) return failed(hs2::StatusReply());
    hs2::TGetInfoResp reply;
    reply.infoValue.__set_lenValue(0);
    return failed(reply);
  }
};

std::string FetchResults(const Request& request, Operation& operation) {
  const auto fetch = request.As<hs2::TFetchResultsReq>();
  const bool from_start = fetch.orientation == hs2::TFetchOrientation::FETCH_FIRST;
  if (!from_start && fetch.orientation != hs2::TFetchOrientation::FETCH_NEXT) {
    throw Error("The fetch type is not supported for this resultset", "HY106");
  }
  hs2::TFetchResultsResp reply;
  reply.__set_hasMoreRows(false);  // As Hive: an empty batch is the end.
  reply.__isset.results = true;
  if (fetch.fetchType == 1) {
    hs2::AppendRows({Vector(kString)}, 0, 0,
                    reply.results);  // There is no log, but it must not fail.
  } else {
    reply.results = operation.Fetch(fetch.maxRows, from_start);
  }
  return request.Reply(reply);
}

class Client final : public Peer {
 public:
  Client(Store& store, Handles& handles, WorkerPool& workers, std::optional<hs2::Login> login)
      : store_(store), handles_(handles), workers_(workers), login_(std::move(login)) {}

  std::string Answer(std::string_view call) override {
    const Request request{hs2::ReadHeader(call), call};
    answering_ = true;
    std::string reply;
    try {
      reply = Dispatch(request);
    } catch (const std::exception& exception) {
      reply = request.Fail(AsError(exception));
    }
    answering_ = false;
    return reply;
  }

  void HangUp() override {
    std::unique_lock lock(mutex_);
    hung_up_ = true;
    const auto opened = std::move(opened_);
    lock.unlock();
    for (const auto& weak : opened) {
      const auto session = weak.lock();
      if (!session) continue;
      handles_.Close(*session);
      if (answering_ && session->hive) session->hive->connection().Break();
    }
  }

 private:
  std::string Dispatch(const Request& request) {
    if (request.Is("OpenSession")) return OpenSession(request);
    if (request.IsAnyOf({"GetOperationStatus", "CancelOperation", "CloseOperation",
                         "GetResultSetMetadata", "FetchResults", "GetQueryId"})) {
      return AnswerForOperation(request);
    }
    if (MetadataOperation(request.header.method) ||
        request.IsAnyOf({"ExecuteStatement", "CloseSession", "GetInfo", "SetClientInfo"})) {
      return AnswerForSession(request);
    }
    return hs2::WriteUnknownMethod(request.header);
  }

  std::string OpenSession(const Request& request) {
    const auto open = request.As<hs2::TOpenSessionReq>();
    const auto session = std::make_shared<Session>(
        store_, login_.value_or(hs2::Login{open.username, open.password}), open);
    const std::scoped_lock lock(mutex_);
    if (hung_up_) throw Cancelled();
    handles_.Add(session);
    std::erase_if(opened_, std::mem_fn(&std::weak_ptr<Session>::expired));
    opened_.push_back(session);
    return request.Reply(session->opened);
  }

  std::string AnswerForSession(const Request& request) {
    const auto session = handles_.Find(request.As<hs2::SessionRequest>().sessionHandle);
    if (request.Is("ExecuteStatement")) return Execute(request, session);
    if (request.Is("CloseSession")) {
      handles_.Close(*session);
      return request.Succeed();
    }
    const auto kind = MetadataOperation(request.header.method);
    if (session->hive) {
      std::string reply = session->hive->connection().Exchange(request.bytes);
      return kind ? AdoptRelayed(std::move(reply), session) : reply;
    }
    if (request.Is("GetInfo"))
      return request.Reply(AnswerGetInfo(request.As<hs2::TGetInfoReq>().infoType));
    if (!kind) return request.Succeed();
    const auto answer =
        AnswerMetadata(request.header.method, request.bytes, *store_.catalog().Current());
    return request.Reply(Adopt(std::make_shared<Operation>(answer), *kind, session));
  }

  std::string Execute(const Request& request, const std::shared_ptr<Session>& session) {
    constexpr auto kKind = hs2::TOperationType::EXECUTE_STATEMENT;
    const auto execute = request.As<hs2::TExecuteStatementReq>();
    Routed routed = Route(store_, *session, execute, request.bytes);
    if (auto* relayed = std::get_if<Relayed>(&routed))
      return AdoptRelayed(std::move(relayed->reply), session);
    if (const auto* answer = std::get_if<cleave::Answer>(&routed))
      return request.Reply(Adopt(std::make_shared<Operation>(*answer), kKind, session));

    Planned& planned = std::get<Planned>(routed);
    const auto operation = std::make_shared<Operation>(planned.fields, planned.has_result,
                                                       std::chrono::seconds(execute.queryTimeout));
    const hs2::OperationReply reply = Adopt(operation, kKind, session);
    // The job needs the session to last.
    workers_.Submit([operation, session, job = std::move(planned.job)] { operation->Run(job); });
    if (!execute.runAsync) AwaitEnd(*operation, reply.operationHandle);
    return request.Reply(reply);
  }

  void AwaitEnd(Operation& operation, const hs2::TOperationHandle& handle) {
    hs2::TGetOperationStatusResp status;
    do {
      status = operation.AwaitStatus();
    } while (status.operationState == State::RUNNING_STATE);
    if (status.operationState == State::FINISHED_STATE) return;
    handles_.Close(handle);
    if (status.operationState == State::TIMEDOUT_STATE) throw Error("Query timed out.", "HYT00");
    throw status.operationState == State::ERROR_STATE
        ? Error(status.errorMessage, status.sqlState, status.errorCode)
        : Cancelled();
  }

  hs2::OperationReply Adopt(const std::shared_ptr<Operation>& operation,
                            hs2::TOperationType::type kind,
                            const std::shared_ptr<Session>& session) {
    hs2::OperationReply reply;
    reply.__isset.operationHandle = true;
    reply.operationHandle.operationId = hs2::NewIdentifier();
    reply.operationHandle.operationType = kind;
    reply.operationHandle.hasResultSet = operation->has_result();
    handles_.Add(reply.operationHandle, {session, operation});
    return reply;
  }

  std::string AdoptRelayed(std::string reply, const std::shared_ptr<Session>& session) {
    const auto opened = hs2::Read<hs2::OperationReply>(reply);
    if (opened.__isset.operationHandle) handles_.Add(opened.operationHandle, {session, nullptr});
    return reply;
  }

  std::string AnswerForOperation(const Request& request) {
    const hs2::TOperationHandle handle = request.As<hs2::OperationRequest>().operationHandle;
    const auto [session, operation] = handles_.Find(handle);
    if (request.Is("CloseOperation")) handles_.Close(handle);
    if (!operation) return session->hive->connection().Exchange(request.bytes);
    if (request.Is("GetOperationStatus")) return request.Reply(operation->AwaitStatus());
    if (request.Is("FetchResults")) return FetchResults(request, *operation);
    if (request.Is("GetResultSetMetadata")) {
      hs2::TGetResultSetMetadataResp reply;
      reply.__set_schema(hs2::EncodeSchema(operation->AwaitFields()));
      return request.Reply(reply);
    }
    if (request.Is("GetQueryId")) {
      hs2::TGetQueryIdResp reply;
      reply.queryId = "cleave_" + crypto::ToHex(handle.operationId.guid);
      return request.Reply(reply);
    }
    if (request.Is("CancelOperation")) operation->Cancel();
    return request.Succeed();
  }

  Store& store_;
  Handles& handles_;
  WorkerPool& workers_;
  const std::optional<hs2::Login> login_;
  std::atomic<bool> answering_ = false;

  std::mutex mutex_;
  std::vector<std::weak_ptr<Session>> opened_;
  bool hung_up_ = false;
};

}  // namespace

Service::Service(Store& store) : store_(store), handles_(std::make_unique<Handles>()) {
  const Hs2Site* hive = store.sites().private_hive();
  if (hive) RowFile::Sweep(hive->has_staging() ? hive->StagingFolder() : store.scratch());
}

Service::~Service() = default;

std::shared_ptr<Peer> Service::Connect(std::optional<hs2::Login> login) {
  return std::make_shared<Client>(store_, *handles_, workers_, std::move(login));
}

}  // namespace cleave
