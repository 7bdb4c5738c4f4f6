#!/bin/sh
# Fails unless each CSV file begins its rows with exactly the doubles of the first one.
# Usage: same-numbers.sh REFERENCE.csv OTHER.csv...
set -eu
reference=$1
shift
for other; do
    awk -F, -v name="$other" '
        NR == FNR { rows = FNR; row[FNR] = $0; next }
        FNR > 1 { for (i = split(row[FNR], value); i > 0; i--) if (value[i] + 0 != $i + 0 || $i == "") wrong++ }
        END { if (wrong || FNR != rows || NR == rows || rows < 2) { print name " differs"; exit 1 } }
    ' "$reference" "$other"
done
