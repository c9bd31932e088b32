#!/bin/sh
# Make sure that the SQL tests have a PostgreSQL and a MySQL server to start: those already here, else
# conda-forge's, else the system's. Debian has MariaDB in place of MySQL, and the queries run in both.
# Usage: get-databases.sh VENV. What conda-forge gives goes in VENV/databases, where the tests look for it.
prefix=$(cd "${1:?Name the virtual environment.}" && pwd)/databases

has() {
    for folder in "$prefix"/*/bin /usr/lib/postgresql/*/bin /usr/sbin /usr/libexec; do
        [ -x "$folder/$1" ] && return 0
    done
    command -v "$1" >/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

from_conda() {
    for conda in micromamba mamba conda; do
        command -v $conda >/dev/null || continue
        $conda create -qy -p "$prefix/$1" --override-channels -c conda-forge "$1" && return 0
    done
    return 1
}

from_system() {
    command -v apt-get >/dev/null && as_root apt-get update -q &&
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
}

get_postgresql() {
    # It will not run as root, and the user that the tests then give it may be unable to read VENV.
    if [ "$(id -u)" = 0 ]; then
        from_system postgresql || from_conda postgresql
    else
        from_conda postgresql || from_system postgresql
    fi
}

has initdb || get_postgresql
has mysqld || has mariadbd || from_conda mysql-server || from_system mariadb-server-core
has initdb && { has mysqld || has mariadbd; } && exit 0
echo "The SQL tests need PostgreSQL's initdb and MySQL's mysqld, and they could not be installed." >&2
echo "Put both on PATH, or install micromamba, and try again." >&2
exit 1
