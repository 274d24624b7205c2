# shellcheck shell=bash disable=SC2034
# The Debian 12 packages that each script needs, and how to get those that are missing.

build_packages=(g++ cmake ninja-build pkg-config libabsl-dev libboost-program-options-dev
  libfixbuf-dev libfmt-dev libglib2.0-dev libisal-dev libnats-dev libpcap-dev libsqlite3-dev libssl-dev
  libxxhash-dev nlohmann-json3-dev libbz2-dev liblz4-dev liblzma-dev libzstd-dev zlib1g-dev
  esbuild libjs-dygraphs)
package_packages=(dpkg-dev file)
lab_packages=(iproute2 jq nftables procps)
test_packages=(libgtest-dev libgmock-dev libtins-dev bsdutils bzip2 libfixbuf-tools lz4 nfdump openssl
  pmacct softflowd tcpdump tshark xz-utils zstd "${lab_packages[@]}"
  chromium chromium-driver curl fonts-dejavu-core prometheus sqlite3 groff-base nats-server "${package_packages[@]}")
bench_packages=(libgtest-dev libgmock-dev libtins-dev ethtool iproute2 nats-server python3 tcpdump)
fuzz_packages=(clang-19 libclang-rt-19-dev)
lint_packages=(clang-format-19 clang-tidy-19 libclang-rt-19-dev eslint flake8 git mypy node-typescript python3
  shellcheck tidy)

install_missing() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build PRESET [TARGET...]: prints only on standard error, and nothing if all is up to date.
build() {
  local preset=$1 log
  shift
  [[ $preset != fuzz ]] || local SPANWISE_WERROR=  # only GCC's warnings are kept clean
  log=$(cmake --preset "$preset" ${SPANWISE_WERROR:+-DSPANWISE_WERROR=ON} 2>&1) || {
    echo "$log" >&2
    return 1
  }
  log=$(cmake --build --preset "$preset" ${1:+--target "$@"} -- -n)
  [[ $log == *"no work to do"* ]] || cmake --build --preset "$preset" ${1:+--target "$@"} >&2
}
