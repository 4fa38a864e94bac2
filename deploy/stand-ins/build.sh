#!/usr/bin/env bash
# Builds stand-ins for the images of docker-compose.yml on a Debian machine that reaches no registry: SpiceDB from its Go
# module at the version in go.mod, PostgreSQL from Debian's package, and groupaware. They are for tests.
# The Go programs are linked as the tests are, against this machine's C library, so that they share the build cache.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
root=$scratch/root

# stale NAME FILE... succeeds unless the image was built from these very files by this script, and sets $label for it.
stale() {
	local image=groupaware-stand-in/$1 sum
	shift
	sum=$(cksum deploy/stand-ins/* "$@" | cut -d' ' -f1,2 | sha256sum | cut -d' ' -f1)
	label=built-from=$sum
	[[ $(docker image inspect --format '{{index .Config.Labels "built-from"}}' "$image" 2>/dev/null) != "$sum" ]] || return 1
	echo "Building $image"
	docker image rm "$image" >/dev/null 2>&1 || true # There may be none, or a container may hold it.
}

# new_root USER ID HOME starts a file system with one ordinary user.
new_root() {
	rm -rf "$root"
	mkdir -p "$root"/{etc,usr/local/bin} "$root$3"
	mkdir -m 1777 "$root/tmp"
	printf 'root:x:0:0::/:/bin/sh\n%s:x:%d:%d::%s:/bin/sh\n' "$1" "$2" "$2" "$3" >"$root/etc/passwd"
	printf 'root:x:0:\n%s:x:%d:\n' "$1" "$2" >"$root/etc/group"
}

# add_libraries PROGRAM... copies the shared libraries that the programs load.
add_libraries() {
	ldd "$@" | grep -o '/[^ ]* (0x' | cut -d' ' -f1 | sort -u | xargs cp --dereference --parents --target-directory="$root"
}

# import NAME ID FOLDER INSTRUCTION... makes an image of the file system, in which the user owns that folder alone.
import() {
	local name=$1 id=$2 owned=$3 changes=() instruction
	shift 3
	for instruction in "LABEL $label" "USER $id:$id" "$@"; do changes+=(--change "$instruction"); done
	chmod -R a+rX "$root"
	tar -C "$root" --numeric-owner --owner=0 --group=0 --exclude=".$owned" -cf "$scratch/root.tar" .
	tar -C "$root" --numeric-owner --owner="$id" --group="$id" -rf "$scratch/root.tar" ".$owned"
	docker import "${changes[@]}" "$scratch/root.tar" "groupaware-stand-in/$name" >/dev/null
}

postgres() {
	if ! compgen -G '/usr/lib/postgresql/*/bin/postgres' >/dev/null; then
		apt-get update -qq
		DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends postgresql
	fi
	local version lib programs data=/var/lib/postgresql/data
	version=$(find /usr/lib/postgresql -path '*/bin/postgres' | sort -V | tail -1 | cut -d/ -f5)
	lib=/usr/lib/postgresql/$version
	programs=(/bin/sh "$lib"/bin/{postgres,initdb,psql,pg_isready})
	stale postgres "${programs[@]}" || return 0
	new_root postgres 999 $data
	mkdir -p -m 1777 "$root/var/run/postgresql"
	cp --dereference --parents --target-directory="$root" "${programs[@]}" "$lib"/lib/{plpgsql,dict_snowball}.so
	cp --recursive --dereference --parents --target-directory="$root" "/usr/share/postgresql/$version" /usr/share/zoneinfo/{UTC,Etc}
	cp deploy/stand-ins/postgres.sh "$root/usr/local/bin/"
	add_libraries "${programs[@]}"
	import postgres 999 $data "ENV PATH=$lib/bin:/usr/local/bin PGDATA=$data" "VOLUME $data" \
		'ENTRYPOINT ["postgres.sh"]' 'CMD ["postgres"]'
}

spicedb() {
	local server probe
	server=$(go tool -n spicedb)
	probe=$(go tool -n grpc-health-probe)
	stale spicedb "$server" "$probe" || return 0
	new_root nonroot 65532 /home/nonroot
	cp "$server" "$root/usr/local/bin/spicedb"
	cp "$probe" "$root/usr/local/bin/grpc_health_probe"
	add_libraries "$server" "$probe"
	import spicedb 65532 /home/nonroot 'ENV PATH=/usr/local/bin' 'ENTRYPOINT ["spicedb"]'
}

# The image is the Dockerfile's own stage "runtime", on a stand-in for its base, with the program added.
groupaware() {
	go build -ldflags='-s -w' -o .tools/image/groupaware ./cmd/groupaware
	stale groupaware .tools/image/groupaware Dockerfile examples/bio101.yaml || return 0
	new_root nonroot 65532 /home/nonroot
	add_libraries .tools/image/groupaware
	import base 65532 /home/nonroot 'ENV PATH=/usr/local/bin'
	docker build --quiet --target runtime --build-arg BASE_IMAGE=groupaware-stand-in/base --tag groupaware-stand-in/runtime . >/dev/null
	printf 'FROM groupaware-stand-in/runtime\nCOPY groupaware /usr/local/bin/\n' >.tools/image/Dockerfile
	docker build --quiet --tag groupaware-stand-in/groupaware .tools/image >/dev/null
	docker image rm groupaware-stand-in/runtime groupaware-stand-in/base >/dev/null # Only the names go.
}

postgres
spicedb
groupaware
