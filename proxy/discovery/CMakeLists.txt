pkg_check_modules(RE2 REQUIRED re2)

cleave_library(discovery PUBLIC cleave_load PRIVATE ${RE2_LINK_LIBRARIES})
