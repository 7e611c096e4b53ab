# shellcheck shell=bash
# What the scripts share. Their own chatter goes to standard error.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${TRACEHOOK_BUILD_DIR:-$ROOT/build}
JOBS=${TRACEHOOK_JOBS:-$(nproc)}

PRODUCT_PACKAGES=(gcc libc6-dev make cmake pkgconf libzydis-dev libzstd-dev libdw-dev
    libiberty-dev libjansson-dev)
TEST_PACKAGES=(valgrind g++ binutils libcmocka-dev python3 libjemalloc2 libtcmalloc-minimal4
    libglib2.0-dev libglib2.0-bin ripgrep imagemagick x264
    pigz pbzip2 zstd xz-utils memcached redis-server git sqlite3 gdb)
# For the tests of reports and of the installation.
TEST_PACKAGES+=(chromium debuginfod dpkg-dev file man-db parallel)

die() {
    echo "${0##*/}: $*" >&2
    exit 2
}

# install_packages PACKAGE...: installs those that are missing.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "${0##*/}: no dpkg here; assuming the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed \
            >/dev/null || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "no sudo; as root, run: apt-get install ${missing[*]}"
        apt=(sudo "${apt[@]}")
    fi
    echo "Installing ${missing[*]}" >&2
    # One unreachable source need not stop us: the installation says if something is missing.
    "${apt[@]}" update </dev/null >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2 ||
        die "could not install ${missing[*]}"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    if ! output=$("$@" 2>&1 </dev/null); then
        echo "$output" >&2
        die "failed: $*"
    fi
}

# build CMAKE_OPTION...: configures and builds in $BUILD.
build() {
    echo "Building in $BUILD" >&2
    quietly cmake -S "$ROOT" -B "$BUILD" "$@"
    quietly cmake --build "$BUILD" --parallel "$JOBS"
}

prepare_product() {
    install_packages "${PRODUCT_PACKAGES[@]}"
    # A folder that has been configured keeps its choice about tests.
    if [[ -e $BUILD/CMakeCache.txt ]]; then
        build
    else
        build -DBUILD_TESTING=OFF
    fi
}

# prepare_tests CMAKE_OPTION...
prepare_tests() {
    install_packages "${PRODUCT_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
    build -DBUILD_TESTING=ON "$@"
}
