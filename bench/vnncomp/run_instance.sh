#!/usr/bin/env bash
# VNN-COMP calls this for each instance. The verdict is in RESULT, and the status is 0 whatever it is.
set -euo pipefail

if [[ $# != 6 || $1 != v1 ]]; then
    echo "usage: $0 v1 CATEGORY ONNX VNNLIB RESULT TIMEOUT" >&2
    exit 2
fi
model=$3 property=$4 result=$5 timeout=${6%$'\r'}

# The competition's lists name files without the .gz that they may still have.
[[ -e $model || ! -e $model.gz ]] || model+=.gz
[[ -e $property || ! -e $property.gz ]] || property+=.gz

# An earlier verdict must not outlive a run that writes none.
: >"$result"
"$(dirname "$0")/../../build/partita" verify --result-file "$result" --timeout "$timeout" \
    -- "$model" "$property" || true
[[ -s $result ]] || echo error >"$result"
