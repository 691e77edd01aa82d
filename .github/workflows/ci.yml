name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container:
      image: node:20-bookworm
      options: --shm-size=1g
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
        env:
          SVM_TEST_COMPILE: "1"
          SVM_REAL_STD: "1"

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: The tag must be the package's version
        run: test "v$(jq -r .version deno.json)" = "$GITHUB_REF_NAME"
      - name: Switch to the real @std packages, which the published package then depends on
        run: deno task std
      # The switch has changed deno.json and deno.lock.
      - run: deno publish --allow-dirty
