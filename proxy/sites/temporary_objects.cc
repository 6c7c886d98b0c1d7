#include "proxy/sites/temporary_objects.h"

#include <spdlog/spdlog.h>

namespace cleave {

TemporaryObjects::~TemporaryObjects() {
  try {
    while (!drops_.empty()) DropLast();
  } catch (const std::exception& error) {
    spdlog::warn("closing a session whose temporary table cannot be dropped: {}", error.what());
    session_.connection().Break();
  }
}

void TemporaryObjects::Create(const std::string& create, std::string drop) {
  session_.Execute(create);
  drops_.push_back(std::move(drop));
}

void TemporaryObjects::DropLast() {
  session_.Execute(drops_.back());
  drops_.pop_back();
}

}  // namespace cleave
