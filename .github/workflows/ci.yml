# Runs .ci/run on each change, and looks for security advisories against the locked dependencies.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  # An advisory can appear while the code stands still.
  schedule:
    - cron: "17 5 * * 1"

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    if: github.event_name != 'schedule'
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # The peer tests install Debian's packages. The Rust version is the oldest that Cargo.toml admits.
      image: rust:1.95-bookworm
      # One test makes network namespaces, and others leave orphans for an init process to collect.
      options: --privileged --init
    env:
      XDG_CACHE_HOME: /var/cache/ci
    steps:
      - uses: actions/checkout@v5
      - name: Let git read a checkout that the runner's user owns
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/cache@v4
        with:
          path: |
            /usr/local/cargo/registry
            /var/cache/ci/fieldsim/build
          key: build-rust-1.95-${{ hashFiles('Cargo.lock', 'fuzz/Cargo.lock', 'benches/scans/Cargo.lock') }}
          restore-keys: build-rust-1.95-
      - run: .ci/run

  advisories:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - run: .ci/check-dependencies advisories
