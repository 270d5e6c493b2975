# Programs that tests need, from Debian.

# install_tools FOLDER: puts dockerd, what the real node runs, and promtool on PATH.
# Their packages are unpacked and not installed, since installing them would start and enable system services.
install_tools() {
  local folder=$1 package
  local packages=(docker.io containerd runc containernetworking-plugins busybox-static)
  local needs=(curl conntrack iproute2 iptables openssl procps)
  local apt=(apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3)
  export DEBIAN_FRONTEND=noninteractive
  "${apt[@]}" update

  # Later releases of Debian give promtool a package of its own.
  if apt-cache show promtool 2>/dev/null | grep '^Package:' >/dev/null; then packages+=(promtool); else packages+=(prometheus); fi
  mkdir -p "$folder"
  (cd "$folder" && "${apt[@]}" -o APT::Sandbox::User=root download "${packages[@]}")
  for package in "$folder"/*.deb; do
    dpkg-deb --extract "$package" "$folder"
    # Shared libraries, less the scripts of Prometheus' web pages.
    mapfile -t -O "${#needs[@]}" needs < <(dpkg-deb --field "$package" Depends | tr , '\n' | sed -n '/libjs/d; s/^ *\(lib\)/\1/p')
  done
  python3 -c 'import ensurepip' 2>/dev/null || needs+=(python3-venv)
  command -v javac >/dev/null || needs+=(default-jdk-headless)
  "${apt[@]}" satisfy --yes --no-install-recommends "${needs[@]}"
  export PATH="$folder/usr/bin:$folder/usr/sbin:$folder/bin:$PATH" CNI_PATH=$folder/usr/lib/cni
}
