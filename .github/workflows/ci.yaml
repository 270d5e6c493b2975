# GitHub's runners have cgroup v2, and the node that .ci/run starts needs cgroup v1. So this does not call .ci/run:
# one job runs every other check, and one runs the tests that need real pods on kind. CONTRIBUTING.md has the rest.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    name: Checks and tests without pods
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    env:
      # The runner comes with Docker, Chrome, Java and Python.
      DOCKER_HOST: unix:///var/run/docker.sock
      CHROMIUM_BIN: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - uses: actions/setup-go@v5
        with:
          go-version-file: test/cluster/go.mod
          cache: false
      - name: Keep the control plane between runs
        uses: actions/cache@v4
        with:
          path: ~/.cache/occson-operator
          key: control-plane-${{ runner.arch }}-${{ hashFiles('test/cluster/go.*', 'test/cluster/coredns/main.go') }}
      - name: Install the shells and promtool
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends fish prometheus python3-venv zsh
      - run: npm ci --no-audit --no-fund
      - run: npm run lint
      - run: npm run typecheck
      - run: npm run generate -- --check
      - name: Test
        run: >-
          npm test -- --project=unit --project=commands --project=integration
          --reporter=default --reporter=json --outputFile.json="$RUNNER_TEMP/tests.json"
      - name: Check that no test was left out
        run: node .ci/count-tests.js "$RUNNER_TEMP/tests.json"

  pods:
    name: Tests with real pods, on kind
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The runner also comes with kind, kubectl and Helm.
      CHROMIUM_BIN: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci --no-audit --no-fund
      - name: Start a cluster that has the image
        run: |
          image="occson-operator:$(node --print 'require("./package.json").version')"
          docker build --tag "$image" .
          kind create cluster --kubeconfig "$RUNNER_TEMP/kind.yaml" --wait 5m
          kind load docker-image "$image"
      - name: Test
        run: npm run test:node -- --kubeconfig "$RUNNER_TEMP/kind.yaml"
