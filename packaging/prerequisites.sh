# Names whatever `make install` needs and this machine lacks.
missing=0
lacks() { echo "Missing: $1" >&2; missing=1; }
python=${PYTHON:-python3}

[ "$(uname -sm)" = "Linux x86_64" ] ||
  lacks "Linux on x86_64, the only system with ROS wheels. Elsewhere, install ROS 2 and use colcon."
command -v "${CC:-cc}" >/dev/null || lacks "a C compiler (sudo apt install build-essential)"
command -v "${CXX:-c++}" >/dev/null || lacks "a C++ compiler (sudo apt install build-essential)"
if command -v "$python" >/dev/null; then
  "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 14))' ||
    lacks "Python 3.10 to 3.14 (choose one with: make PYTHON=python3.12)"
  "$python" -c 'import ensurepip, venv' 2>/dev/null || lacks "Python's venv module (sudo apt install python3-venv)"
  "$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    lacks "Python's headers (sudo apt install python3-dev)"
else
  lacks "$python (sudo apt install python3 python3-venv python3-dev)"
fi
[ $missing = 0 ]
