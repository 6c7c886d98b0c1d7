# shellcheck shell=bash
# Sourced by every script: where things are, and how to install what is missing.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${CLEAVE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cleave}
export ROOT CACHE

say() { printf '%s\n' "$*" >&2; }

die() {
  say "error: $*"
  exit 1
}

# in_turn LOCK COMMAND...: tests run side by side, and two of them may miss the same download.
in_turn() {
  mkdir -p "$CACHE"
  { flock 9 && "${@:2}" 9>&-; } 9>"$CACHE/$1.lock"
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  command -v dpkg-query >/dev/null || {
    say "This is not Debian; assuming that the equivalents of these are installed: $*"
    return
  }
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "run as root first: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing ${missing[*]}"
  in_turn apt "${as_root[@]}" apt-get update -qq >&2
  in_turn apt "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_command COMMAND PACKAGE...: any installation of COMMAND will do, Debian's or not.
need_command() {
  command -v "$1" >/dev/null || need_packages "${@:2}"
}

# maven_jars POM FOLDER [MAVEN OPTIONS...]: fills the folder with what the POM depends on, unless it is there.
maven_jars() {
  [[ -d $2 ]] && return
  need_command mvn maven
  in_turn maven copy_dependencies "$@"
}

copy_dependencies() {
  [[ -d $2 ]] && return
  mvn --batch-mode --quiet -f "$1" "${@:3}" dependency:copy-dependencies \
    -DincludeScope=runtime -DoutputDirectory="$2.part" >&2
  mv -T "$2.part" "$2"
}

# A short name for the contents of some files, so that a cache folder goes stale with them.
fingerprint() { cat "$@" | sha256sum | cut -c1-12; }
