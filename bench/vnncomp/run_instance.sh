#!/usr/bin/env bash
# VNN-COMP calls this for each instance. The verdict is in RESULT, and the status is 0 whatever it is.
set -euo pipefail

if [[ $# != 6 || $1 != v1 ]]; then
    echo "usage: $0 v1 CATEGORY ONNX VNNLIB RESULT TIMEOUT" >&2
    exit 2
fi
models=$3 result=$5 timeout=${6%$'\r'}

# The competition's lists name files without the .gz that they may still have.
existing() { if [[ ! -e $1 && -e $1.gz ]]; then echo "$1.gz"; else echo "$1"; fi; }
property=$(existing "$4")

# ONNX is a file, or a list such as [('f', 'a.onnx'), ('g', 'b.onnx')].
operands=()
if [[ $models == \[* && ! -e $models ]]; then
    declarations=$(gzip -cdf -- "$property" | sed 's/;.*//' | tr -d '[:space:]' | grep -oE 'declare-network[^()]+\(equal-to') || true
    pair="\\( *['\"]([^'\"]+)['\"] *, *['\"]([^'\"]+)['\"] *\\)(.*)"
    while [[ $models =~ $pair ]]; do
        name=${BASH_REMATCH[1]} model=${BASH_REMATCH[2]} models=${BASH_REMATCH[3]}
        # A list may name a file for a network that is equal to another, and so takes none.
        [[ $declarations == *"declare-network$name(equal-to"* ]] ||
            operands+=(--network "$name=$(existing "$model")")
    done
    operands+=(--)
else
    operands=(-- "$(existing "$models")")
fi

# An earlier verdict must not outlive a run that writes none.
: >"$result"
"$(dirname "$0")/../../build/partita" verify --result-file "$result" --timeout "$timeout" \
    "${operands[@]}" "$property" || true
[[ -s $result ]] || echo error >"$result"
