cleave_library(crypto PRIVATE OpenSSL::Crypto)
