#pragma once

#include <hs2_types.h>

#include <string>
#include <string_view>

#include "grammar/error.h"

// Whole Thrift messages to and from the structs of hs2.thrift.
namespace cleave::hs2 {

using Struct = apache::thrift::TBase;

// Wire values. Version 6 brought results by column.
constexpr int kProtocolV6 = 5;
constexpr int kProtocolV8 = 7;
constexpr int kProtocolV10 = 9;

struct Header {
  std::string method;
  int32_t sequence = 0;
};

// These throw Error on a message of the wrong shape, and on a reply that is a Thrift exception.
Header ReadHeader(std::string_view message);
void ReadBody(std::string_view message, Struct& body);

template <typename Body>
Body Read(std::string_view message) {
  Body body;
  ReadBody(message, body);
  return body;
}

std::string WriteCall(const Header& header, const Struct& request);
std::string WriteReply(const Header& header, const Struct& reply);
std::string WriteUnknownMethod(const Header& header);
std::string WriteException(const Header& header, const std::string& text);

// An error as a server gave it.
class ServerError : public Error {
 public:
  using Error::Error;
};

TStatus StatusOf(const Error& error);
void ThrowIfFailed(const TStatus& status);

// A fresh, unguessable handle.
THandleIdentifier NewIdentifier();
std::string KeyOf(const THandleIdentifier& identifier);

}  // namespace cleave::hs2
