#pragma once

#include "proxy/sites/hs2_session.h"

namespace cleave {

// Temporary tables or views in a session. They are dropped when this goes, since one that
// stayed would give a stale answer. If one cannot be dropped, the session is cut.
class TemporaryObjects {
 public:
  explicit TemporaryObjects(Hs2Session& session) : session_(session) {}
  TemporaryObjects(const TemporaryObjects&) = delete;
  TemporaryObjects& operator=(const TemporaryObjects&) = delete;
  ~TemporaryObjects();

  Hs2Session& session() const { return session_; }
  // Both are statements.
  void Create(const std::string& create, std::string drop);
  void DropLast();
  // Holds on to what the objects read, until they are dropped.
  void Keep(std::shared_ptr<const void> files) { kept_.push_back(std::move(files)); }

 private:
  Hs2Session& session_;
  std::vector<std::string> drops_;
  std::vector<std::shared_ptr<const void>> kept_;
};

}  // namespace cleave
