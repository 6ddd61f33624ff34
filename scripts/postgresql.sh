# Sourced after common.sh. A PostgreSQL server of the project's own, on loopback.

postgresql_bin() {
  local initdb
  initdb=$(command -v initdb || ls /usr/lib/postgresql/*/bin/initdb 2>/dev/null | sort -V | tail -n 1)
  [ -n "$initdb" ] && dirname "$initdb"
}

# PostgreSQL refuses to run as root.
as_database_owner() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

# start_postgresql FOLDER PORT [SERVER OPTIONS]: sets DATABASE_URL.
start_postgresql() {
  need PostgreSQL postgresql "macOS:           brew install postgresql" postgresql_bin
  local bin folder=$1 port=$2
  bin=$(postgresql_bin)
  mkdir -p "$folder"
  if [ "$(id -u)" = 0 ]; then chown postgres "$folder"; fi
  if [ ! -e "$folder/cluster" ]; then
    (umask 077 && python -c 'import secrets; print(secrets.token_hex(16))' >"$folder/password")
    if [ "$(id -u)" = 0 ]; then chown postgres "$folder/password"; fi
    as_database_owner "$bin/initdb" -D "$folder/cluster" --username varmeportal --encoding UTF8 \
      --auth scram-sha-256 --pwfile "$folder/password" >/dev/null
  fi
  as_database_owner "$bin/pg_ctl" -D "$folder/cluster" --log "$folder/log" --wait --silent start \
    -o "-p $port -c listen_addresses=127.0.0.1 -c unix_socket_directories='' ${3:-}"
  DATABASE_URL="postgres://varmeportal:$(cat "$folder/password")@127.0.0.1:$port/postgres"
  export DATABASE_URL
}

stop_postgresql() {
  [ -e "$1/cluster/postmaster.pid" ] || return 0
  as_database_owner "$(postgresql_bin)/pg_ctl" -D "$1/cluster" --mode fast --wait --silent stop
}
