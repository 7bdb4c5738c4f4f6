#!/bin/sh
# Prints a Fortran file with each of its include lines replaced by the file that it names.
# Included files may not include others: compilers differ in where they would look for those.
# Usage: expand-includes.sh FILE
set -eu
folder=$(dirname "$1")
FOLDER=$folder awk -F "'" '
    !/^ *include / { print; next }
    {
        part = ENVIRON["FOLDER"] "/" $2
        while ((got = (getline line <part)) > 0) print line
        if (got < 0) { print "cannot read " part >"/dev/stderr"; exit 1 }
        close(part)
    }
' <"$1"
