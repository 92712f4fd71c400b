# Builds the ament packages with colcon, on the ROS wheels and with the library versions of Ubuntu 24.04
# under the manual's own `pip install`, and runs the installed nodes and the tests marked `stock` against that build.
set -eo pipefail
root=$PWD
work=${COLCON_WORK:-$root/.colcon}
mkdir -p "$work"
touch "$work/COLCON_IGNORE"
"${PYTHON:-python3}" -m venv "$work/venv"
source "$work/venv/bin/activate"
pip install --quiet --disable-pip-version-check --upgrade uv  # it installs these hundred wheels five times as fast
uv pip install --quiet --system-certs --requirement packaging/colcon-requirements.txt
sed -n 's/^pip install //p' docs/how-to/install.md | xargs uv pip install --quiet --system-certs hypothesis 'pymunk>=7'
cd "$work"
export AMENT_PREFIX_PATH=$VIRTUAL_ENV
MAKEFLAGS=-j$(nproc) colcon build --base-paths "$root/src" --event-handlers console_cohesion- \
  --cmake-args --no-warn-unused-cli -DBUILD_TESTING=OFF "-DCMAKE_PROJECT_INCLUDE=$root/packaging/wheel_includes.cmake"
source install/setup.bash
pytest "$root/test" -m "stock and not campaign" -p no:cacheprovider --disable-warnings
