# Owns one MariaDB and its directory. Each line of input is a port to try, and gets one line back.
# The input ends when the process that holds it does, however it dies, and then all is cleaned up.
install=$1 server=$2 directory=$3 pid=

finish() {
    [ -n "$pid" ] && kill -KILL "$pid" && wait "$pid"
    cd / && rm -rf -- "$directory"
}

# The server writes its pid once it has the port, and answers nobody before it has run its init file.
listens() {
    until [ -s data/pid ]; do
        kill -0 "$pid" || return
        sleep 0.05
    done
}

cd -- "$directory" || exit
exec 3>&1 >>log 2>&1
trap finish EXIT
trap exit HUP INT PIPE TERM

# A server that starts deletes the temporary tables that it finds, also those of another server.
mkdir tmp
export TMPDIR="$directory/tmp"

cat >settings <<SETTINGS
[mariadbd]
bind-address = 127.0.0.1
skip-name-resolve
socket = socket
pid-file = pid
max-connections = 300
character-set-server = utf8mb4
collation-server = utf8mb4_general_ci
innodb-log-file-size = 16M
innodb-flush-log-at-trx-commit = 0
debug-no-sync
SETTINGS
cat >init.sql <<INIT
CREATE OR REPLACE USER dp@'127.0.0.1' IDENTIFIED BY '$(cat password)';
GRANT ALL ON *.* TO dp@'127.0.0.1';
INIT

"$install" --defaults-file="$directory/settings" --datadir="$directory/data" --skip-test-db --skip-name-resolve \
    </dev/null

while read -r port; do
    "$server" --defaults-file="$directory/settings" --datadir="$directory/data" --init-file="$directory/init.sql" \
        --port="$port" </dev/null 3>&- &
    pid=$!
    if listens; then
        echo started >&3
    else
        pid=
        echo failed >&3
    fi
done
