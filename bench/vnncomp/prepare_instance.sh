#!/usr/bin/env bash
# VNN-COMP calls this before each instance. Partita reads the files as they are, gzipped or not, so
# there is nothing to convert; a status other than 0 would skip the whole category.
set -euo pipefail

if [[ $# != 4 || $1 != v1 ]]; then
    echo "usage: $0 v1 CATEGORY ONNX VNNLIB" >&2
    exit 2
fi
if [[ ! -x $(dirname "$0")/../../build/partita ]]; then
    echo "build/partita is missing. Run install_tool.sh v1 first." >&2
    exit 1
fi
