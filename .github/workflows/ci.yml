name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: "0"

jobs:
  # In a container, as the scripts name Debian 12's packages.
  test-linux:
    runs-on: ubuntu-24.04
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with: { init-shell: none, generate-run-shell: false }
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  # The suites that need nothing but a shader compiler.
  test-other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2022, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with: { environment-name: shaders, create-args: shaderc glslang spirv-tools, init-shell: bash }
      - run: cargo test --locked --workspace --no-fail-fast --test golden --test conformance --test rules
        shell: bash -leo pipefail {0}

  packages:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2022, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.12" }
      - if: runner.os == 'Linux'
        uses: mamba-org/setup-micromamba@v2
        with: { init-shell: none, generate-run-shell: false }
      # The Windows packages come from the Windows runner, which has Microsoft's linker.
      - run: python packaging/build ${{ runner.os == 'Linux' && 'linux-x86_64 linux-aarch64' || '' }}
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ runner.os }}
          path: target/packages
          if-no-files-found: error
      - if: runner.os == 'Linux'
        run: packaging/test-linux x86_64 && packaging/test-linux aarch64 best_instruction_set

      - uses: ./
        with: { select: "false" }
      - run: python packaging/test-wheel
