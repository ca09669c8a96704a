name: Packages

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # One test installs from a clone of this checkout.
          fetch-depth: 0
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      # As root, the tests install their system packages and can run containerd.
      - run: |
          sudo git config --system --add safe.directory '*'
          sudo env "PATH=$PATH" CI=true bash .ci/run

  package:
    needs: test
    if: startsWith(github.ref, 'refs/tags/') || github.event_name == 'workflow_dispatch'
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-latest
            targets: --linux AppImage tar.gz deb
          - os: macos-latest
            targets: --mac
          - os: windows-latest
            targets: --win
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      # A deb must name a home page.
      - run: npm run package -- ${{ matrix.targets }} "-c.extraMetadata.homepage=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        shell: bash
      - uses: actions/upload-artifact@v6
        with:
          name: fairlead-${{ runner.os }}
          if-no-files-found: error
          path: release/fairlead-*
