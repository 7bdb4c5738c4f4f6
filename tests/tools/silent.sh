#!/bin/sh
# Runs a test, which fails if it prints anything: the library never may.
output=$("$@" 2>&1) && [ -z "$output" ] && exit
printf '%s failed\n%s\n' "$*" "$output"
exit 1
