#!/bin/sh
# Makes each target whose toolchain is present, goes on after a failure, and ends with a summary.
# Usage: [NO_SKIP=1] run-targets.sh TARGET...      (make/test.mk describes probes and hints)
set -u

submake() { ${MAKE:-make} --no-print-directory "$@"; }
record() { summary="$summary$(printf '%-8s %-20s %s' "$@")
"; }

passed=0 failed=0 skipped=0 summary=
for target; do
    if ! submake "probe-$target" >/dev/null 2>&1; then
        skipped=$((skipped + 1))
        record skipped "$target" "to run it: $(submake "hint-$target")"
        continue
    fi
    printf '\n== %s\n' "$target"
    start=$(date +%s)
    if submake "$target"; then
        passed=$((passed + 1)) outcome=passed
    else
        failed=$((failed + 1)) outcome=FAILED
    fi
    record "$outcome" "$target" "$(($(date +%s) - start)) s"
done

printf '\n%s' "$summary"
faults=$failed
if [ "${NO_SKIP:-0}" != 0 ] && [ "$skipped" -gt 0 ]; then
    echo "NO_SKIP is set, so a skip is a failure."
    faults=$((faults + skipped))
fi
echo "$passed passed, $failed failed, $skipped skipped"
[ "$faults" -eq 0 ]
