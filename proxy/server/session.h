#pragma once

#include "proxy/hs2/message.h"
#include "proxy/server/session_settings.h"
#include "proxy/store/store.h"

namespace cleave {

// One client's HS2 session.
struct Session {
  // With a private Hive, opens a session there as the client, whose handle becomes this one's.
  // Relayed calls then need no rewriting.
  Session(Store& store, const hs2::Login& login, const hs2::TOpenSessionReq& request);

  std::unique_ptr<Hs2Session> hive;  // Null if the private site is embedded.
  hs2::TOpenSessionResp opened;
  std::string user;

  std::mutex
      mutex;  // Held while a statement is compiled, or finished on Hive. Guards what follows.
  std::string database = "default";
  SessionSettings settings;
};

}  // namespace cleave
