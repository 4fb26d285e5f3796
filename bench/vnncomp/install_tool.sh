#!/usr/bin/env bash
# VNN-COMP calls this once, to build the tool.
set -euo pipefail

if [[ ${1:-} != v1 ]]; then
    echo "usage: $0 v1" >&2
    exit 2
fi
exec "$(dirname "$0")/../../dev" build
