# Owns one PostgreSQL and its directory. Each line of input is a port to try, and gets one line back.
# The input ends when the process that holds it does, however it dies, and then all is cleaned up.
bin=$1 directory=$2

finish() {
    "$bin/pg_ctl" stop --pgdata=data --mode=immediate
    cd / && rm -rf -- "$directory"
}

cd -- "$directory" || exit
exec 3>&1 >>log 2>&1
trap finish EXIT
trap exit HUP INT PIPE TERM

"$bin/initdb" --pgdata=data --username=dp --pwfile=password --auth=password --encoding=UTF8 --locale=C --no-sync
cat >>data/postgresql.conf <<SETTINGS
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 300
fsync = off
SETTINGS

while read -r port; do
    if "$bin/pg_ctl" start --pgdata=data --wait --options="-p $port" </dev/null 3>&-; then
        echo started >&3
    else
        echo failed >&3
    fi
done
