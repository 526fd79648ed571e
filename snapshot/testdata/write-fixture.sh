#!/usr/bin/env bash
# Writes the fixture of a new format version: a small store from the whole
# pipeline, and the windows that were printed as it was written.
#
#   snapshot/testdata/write-fixture.sh v1
#
# The fixture of a released version is never written again: it stands for the
# stores that users have.
set -euo pipefail
name=${1:?name the version, as in v1}
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

go build -o "$work/halley" ../../cmd/halley
{
	"$work/halley" generate calls --story --nodes 300 --min-group 12 --max-group 24 --overlap 0.03 --labels voice,sms --slots 48
	echo "noon,a,b,sms"
} | "$work/halley" replay - --slot 1h --window 6h --db "$work/store.db" --output json | gzip -9n >"$name.jsonl.gz"
"$work/halley" db compact "$work/store.db"
gzip -9n <"$work/store.db" >"$name.db.gz"
