name: CI

on:
  push:
    branches: [main]
  pull_request:
  # Weekly too, since a library's new release can break users while nothing changes here.
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  locked:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install LibreOffice, which calculates the exported spreadsheet formulas
        run: sudo apt-get update -q && sudo apt-get install -qy --no-install-recommends libreoffice-calc
      - run: .ci/run

  other-versions:
    name: ${{ matrix.environment }}
    runs-on: ubuntu-latest
    timeout-minutes: 40
    # A change is not to blame for a new release, so `newest` fails only the weekly run.
    continue-on-error: ${{ matrix.environment == 'newest' && github.event_name != 'schedule' }}
    strategy:
      fail-fast: false
      matrix:
        environment: [lowest, colab, newest]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make test-${{ matrix.environment }}
