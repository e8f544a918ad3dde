# Owns one PgBouncer and its directory. Each line of input is a port to try, and gets one line back.
# The input ends when the process that holds it does, however it dies, and then all is cleaned up.
program=$1 directory=$2 server=

finish() {
    # Asked politely, later versions wait for their clients.
    [ -z "$server" ] || { kill -KILL "$server" && wait "$server"; }
    cd / && rm -rf -- "$directory"
}

cd -- "$directory" || exit
exec 3>&1 >>log 2>&1
trap finish EXIT
trap exit HUP INT PIPE TERM

printf '"dp" "%s"\n' "$(cat password)" >users
# Versions before 1.21 do not know the setting, and from 1.24 it is on by default.
case $("$program" --version) in
"PgBouncer 1."?.* | "PgBouncer 1.1"?.* | "PgBouncer 1.20."*) untracked= ;;
*) untracked='max_prepared_statements = 0' ;;
esac

while read -r port; do
    cat >pgbouncer.ini <<SETTINGS
[databases]
pooled = $DP_DATABASE
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = $port
unix_socket_dir =
auth_type = plain
auth_file = users
ignore_startup_parameters = extra_float_digits
$untracked
$DP_SETTINGS
SETTINGS
    "$program" pgbouncer.ini </dev/null 3>&- &
    server=$!
    echo "$server" >pid
    while kill -0 "$server" && ! grep -q 'process up' log; do
        sleep 0.05
    done
    if kill -0 "$server"; then
        echo started >&3
    else
        server=
        echo failed >&3
    fi
done
