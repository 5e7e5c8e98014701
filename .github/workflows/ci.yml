# It has not yet run on GitHub, nor has bkm on macOS or Windows.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 45
    steps:
      # Without git, the checkout would be an archive, from which pip cannot install by URL.
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends ca-certificates git
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run

  estimator:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: macos-latest, python: "3.13", versions: pinned}
          - {os: windows-latest, python: "3.13", versions: pinned}
          - {os: ubuntu-latest, python: "3.11", versions: lowest}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/estimator ${{ matrix.versions }}
        shell: bash
