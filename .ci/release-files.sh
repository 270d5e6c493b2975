#!/usr/bin/env bash
# Writes the files of a release into FOLDER. Its chart and manifest name IMAGE, where a checkout's name a local build.
# It needs Helm and npm, and publishes nothing.
set -euo pipefail

fail() {
  echo "$1" >&2
  exit 1
}

(($# == 3)) || fail "Usage: $0 VERSION IMAGE FOLDER"
version=$1 image=$2 folder=$(realpath --canonicalize-missing "$3")
cd "$(dirname "$0")/.."

# A test holds that the chart's versions are the package's.
own=$(node --print 'require("./package.json").version')
[[ $version == "$own" ]] || fail "The release is $version, but package.json has the version $own."
[[ $image =~ ^[a-z0-9.-]+(:[0-9]+)?(/[a-z0-9._-]+)+$ ]] ||
  fail "The image must be a registry and a path in lower case, with no tag, but it is $image."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$folder"

cp -r charts/occson-operator "$work/chart"
sed -i -e 's/ The default is a local build.*//' -e "s|^  repository: occson-operator\$|  repository: $image|" \
  "$work/chart/values.yaml"
helm package "$work/chart" --destination "$work" >/dev/null
# Helm and npm would give their files the same name.
mv "$work/occson-operator-$version.tgz" "$folder/occson-operator-chart-$version.tgz"

sed -e "s|image: occson-operator:|image: $image:|" -e 's|imagePullPolicy: Never|imagePullPolicy: IfNotPresent|' \
  deploy/occson-operator.yaml >"$folder/occson-operator.yaml"
cp deploy/canary-policy.yaml schemas/occsondocument.json "$folder"
npm pack --silent --pack-destination "$folder" >/dev/null
