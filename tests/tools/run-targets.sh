#!/bin/sh
# Makes each target whose toolchain is present, goes on after a failure, and ends with a summary.
# Those that BACKGROUND lists run beside the others, on the processor time that those leave, and print when they are done.
# Usage: [NO_SKIP=1] [BACKGROUND='TARGET...'] run-targets.sh TARGET...      (make/test.mk describes probes and hints)
set -u
background=" ${BACKGROUND:-} "
unset BACKGROUND
notes=$(mktemp -d) || exit
trap 'rm -rf "$notes"' EXIT
trap 'trap - INT; rm -rf "$notes"; kill 0' INT

submake() { nice -n "$niceness" "${MAKE:-make}" --no-print-directory "$@"; }
record() { printf '%-8s %-20s %s\n' "$@" >>"$notes/summary"; }

run() {
    if ! submake "probe-$1" >/dev/null 2>&1; then
        record skipped "$1" "to run it: $(submake "hint-$1")"
        return
    fi
    printf '\n== %s\n' "$1"
    start=$(date +%s)
    if submake "$1"; then outcome=passed; else outcome=FAILED; fi
    record "$outcome" "$1" "$(($(date +%s) - start)) s"
}

: >"$notes/summary"
niceness=15
for target; do case $background in *" $target "*) run "$target" ;; esac; done >"$notes/output" 2>&1 &
niceness=0
for target; do case $background in *" $target "*) ;; *) run "$target" ;; esac; done
wait
cat "$notes/output"

printf '\n'
cat "$notes/summary"
count() { grep -c "^$1 " "$notes/summary"; }
passed=$(count passed) failed=$(count FAILED) skipped=$(count skipped)
excused=$skipped
if [ "${NO_SKIP:-0}" != 0 ] && [ "$skipped" -gt 0 ]; then
    echo "NO_SKIP is set, so a skip is a failure."
    excused=0
fi
echo "$passed passed, $failed failed, $skipped skipped"
[ $((passed + excused)) -eq $# ]
