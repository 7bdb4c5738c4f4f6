#!/bin/sh
# Prints the code blocks of a Markdown page that are marked with a language: all of them, or only the n-th.
# Usage: code-blocks.sh PAGE LANGUAGE [N]
set -eu
awk -v fence="\`\`\`$2" -v wanted="${3:-0}" '
    /^```/ { inside = ($0 == fence) && (++count == wanted || wanted == 0); next }
    inside { print; found = 1 }
    END { exit !found }
' "$1"
