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
      - run: make colcon
      - run: make campaigns
        if: github.event_name == 'schedule'
  stock:
    # The steps of docs/how-to/install.md on an apt-installed ROS. The tests marked `stock` include the launch files.
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted]
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 40
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install
        run: |
          apt-get update && apt-get install -y python3-venv
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
          python3 -m venv --system-site-packages ~/swarm-venv
          ~/swarm-venv/bin/pip install 'numpy<2' 'numba>=0.59,<0.69' llvmlite 'coverage>=7.6.1' 'mcap>=1.2' 'rosbags>=0.11,<0.12' lz4 zstandard hypothesis psutil pymunk
      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          ~/swarm-venv/bin/python -m colcon build --base-paths src
      - name: Test
        run: |
          source install/setup.bash
          ~/swarm-venv/bin/python -c 'import launch_ros'  # or else the launch tests would skip
          ~/swarm-venv/bin/python -m pytest -m "stock and not campaign" -p no:launch_testing -p no:launch_ros
