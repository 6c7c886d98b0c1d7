# What `cmake --install` and the Debian package hold. proxy/duck adds DuckDB's library.
set_target_properties(cleave PROPERTIES INSTALL_RPATH "$ORIGIN/../${CLEAVE_PRIVATE_LIBRARIES}")
install(TARGETS cleave DESTINATION bin)

add_custom_command(
  OUTPUT cleave.1 cleave.bash _cleave
  COMMAND cleave manual man > cleave.1
  COMMAND cleave manual bash > cleave.bash
  COMMAND cleave manual zsh > _cleave
  DEPENDS cleave)
add_custom_target(manual ALL DEPENDS cleave.1 cleave.bash _cleave)
set(made ${CMAKE_CURRENT_BINARY_DIR})
install(FILES ${made}/cleave.1 DESTINATION share/man/man1)
install(FILES ${made}/cleave.bash DESTINATION share/bash-completion/completions RENAME cleave)
install(FILES ${made}/_cleave DESTINATION share/zsh/vendor-completions)

# deploy/package builds the jar first. Without it, everything but `offload` works.
install(FILES ${PROJECT_BINARY_DIR}/jvm/cleave-functions.jar DESTINATION share/cleave OPTIONAL)
install(FILES systemd/cleave.service DESTINATION lib/systemd/system)
install(FILES ../README.md ../LICENSE DESTINATION share/doc/cleave)
install(DIRECTORY ../docs example DESTINATION share/doc/cleave)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Cleave project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Hive proxy that keeps sensitive columns from a public cloud")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Cleave splits tables by column between a private Hive and a public one,\nencrypts what is sensitive, and answers HiveQL as if they were whole.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, procps, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst)
include(CPack)
