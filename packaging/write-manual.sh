#!/usr/bin/env bash
# Usage: write-manual.sh TRACEHOOK TEMPLATE OUTPUT
# Writes the man page, with a section for each command made from its --help.
set -euo pipefail
tracehook=$1 template=$2 output=$3

version=$("$tracehook" --version)

describe() {
    echo ".SS $1"
    "$tracehook" "$1" --help | sed -E '
        s/\\/\\e/g
        s/-/\\-/g
        s/^[.'"'"']/\\\&&/
        s/^Usage: (.*)/.B \1/
        s/^$/.PP/
        /^Options:$/d
        s/^  (\\-[^ ]*( [^ ]+)*)  +(.*)/.TP\n.B \1\n\3/
        s/^  (.*)/.B \1/'
}

while IFS= read -r line; do
    if [[ $line == @COMMANDS@ ]]; then
        for command in $("$tracehook" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
            describe "$command"
        done
    else
        printf '%s\n' "${line/@VERSION@/$version}"
    fi
done <"$template" >"$output"
