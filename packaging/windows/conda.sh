# shellcheck shell=bash
# Unpacks conda-forge's packages for Windows into a new folder: fetch_for_windows FOLDER PACKAGE...
fetch_for_windows() {
    command -v micromamba >/dev/null || { say "micromamba is needed, to fetch ${*:2} from conda-forge."; exit 1; }
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$1" --platform win-64 \
        --override-channels --channel conda-forge "${@:2}"
}
