# shellcheck shell=bash
# Starts and stops a JVM server on loopback. The caller sets $name, $dir and $port.
# shellcheck disable=SC2154

listening() { (: </dev/tcp/127.0.0.1/"$port") 2>/dev/null; }

# Checks the command line too, as a stale file may hold another process's id.
running() { [[ -f $dir/pid ]] && grep -qsF "derby.system.home=$dir" "/proc/$(<"$dir/pid")/cmdline"; }

require_stopped() {
  ! running || die "the $name of $dir is already running; stop it first"
  ! listening || die "port $port is taken; choose another with --port"
}

# Runs the command in the background, and prints the JDBC URL once it listens.
launch() {
  mkdir -p "$dir"/{tmp,log}
  cd "$dir" || exit
  nohup "$@" </dev/null >"$dir/log/server.out" 2>&1 &
  echo $! >"$dir/pid"
  for _ in {1..900}; do
    sleep 0.2
    if listening; then
      echo "jdbc:hive2://127.0.0.1:$port/"
      return
    fi
    running || die "$name stopped while starting; see $dir/log"
  done
  stop
  die "$name did not start in three minutes; see $dir/log"
}

stop() {
  local signal
  for signal in TERM KILL; do
    running || break
    kill -s "$signal" "$(<"$dir/pid")"
    for _ in {1..100}; do
      running || break
      sleep 0.2
    done
  done
  rm -f "$dir/pid"
}
