#!/bin/sh
# Writes CodeMirror for the page and axe-core for its tests, with their licences. It needs npm.
# The packages are installed in a temporary folder, at the versions of package-lock.json.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
page=$here/../static/vendor
tests=$here/../../../tests/web/vendor
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$here"/package*.json "$here/codemirror.js" "$work"
cd "$work"
npm install --silent --no-audit --no-fund --ignore-scripts --omit-lockfile-registry-resolved
cp package-lock.json "$here"

npx esbuild codemirror.js --bundle --minify --format=esm --log-level=warning \
    --outfile="$page/codemirror.min.js"
npm ls --all --omit=dev --parseable | sed 1d | LC_ALL=C sort | while read -r package; do
    node -p "const { name, version } = require('$package/package.json'); name + ' ' + version"
    echo && cat "$package/LICENSE" && echo
done >"$page/codemirror.LICENSE.txt"

cp node_modules/axe-core/axe.min.js "$tests"
cat node_modules/axe-core/LICENSE node_modules/axe-core/LICENSE-3RD-PARTY.txt >"$tests/axe.LICENSE.txt"
