#!/bin/sh
# The entry point of the stand-in for PostgreSQL. It obeys those variables of the official image that docker-compose.yml sets.
set -eu

if [ ! -s "$PGDATA/PG_VERSION" ]; then
	# shellcheck disable=SC2086 # The variable holds several arguments.
	initdb --username="$POSTGRES_USER" --pwfile=/dev/stdin --auth-local=trust --auth-host=scram-sha-256 ${POSTGRES_INITDB_ARGS:-} <<-END
		$POSTGRES_PASSWORD
	END
	echo "CREATE DATABASE \"$POSTGRES_DB\"" | postgres --single postgres >/dev/null
	echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"
	echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
fi
exec "$@"
