name: CI
on:
  push:
  pull_request:
  schedule:
    - cron: "0 3 * * 0"
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
      - run: make campaigns
        if: github.event_name == 'schedule'
