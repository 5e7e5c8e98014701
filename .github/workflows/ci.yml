# Checked with actionlint. It has not yet run on GitHub, nor has bkm on macOS or Windows.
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
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      NUMBA_CACHE_DIR: ${{ github.workspace }}/out/kernels # The tests reuse what the build compiles.
      PIP_BUILD_CONSTRAINT: ${{ github.workspace }}/constraints.txt
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install --upgrade pip
      - run: python -m pip install --constraint constraints.txt "./bkm[all]" pytest
      - run: >-
          python -m pytest tests/bkm/test_estimator.py tests/bkm/test_engine.py
          tests/bkm/test_refinement.py tests/bkm/test_process.py tests/bkm/test_cache.py
