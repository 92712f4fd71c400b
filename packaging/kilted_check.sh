# Installs a copy of the checkout on Kilted's wheels in place of Jazzy's, and runs the tests there.
set -eo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git ls-files -z --cached --others --exclude-standard | tar --null --files-from - --ignore-failed-read -c | tar -x -C "$work"
sed -i -e 's/ros-jazzy-python-cmake-module/ros-jazzy-ament-cmake-ros-core/' -e 's/ros-jazzy-/ros-kilted-/' \
  -e 's/\(ros-rclpy.*\)==[0-9.]*/\1==9.1.2/' -e 's/\("ros-.*\)~=[0-9.]*/\1/' "$work/pyproject.toml"
make -C "$work" test
