# A container engine of the run's own, and base images for it that need no registry.

engine_call() {
  curl --silent --show-error --fail --noproxy '*' --unix-socket "${DOCKER_HOST#unix://}" "${@:2}" "http://localhost$1"
}

# start_engine FOLDER: sets DOCKER_HOST. The engine changes nothing in the machine's network, and shares no state with another.
start_engine() {
  local folder=$1 tries
  mkdir -p "$folder"
  export DOCKER_HOST="unix://$folder/docker.sock"
  echo '{}' >"$folder/daemon.json"
  start_job "$folder/log" dockerd --host "$DOCKER_HOST" --config-file "$folder/daemon.json" \
    --data-root "$folder/data" --exec-root "$folder/run" --pidfile "$folder/pid" \
    --containerd-namespace "occson-$$" --containerd-plugins-namespace "occson-plugins-$$" \
    --bridge=none --iptables=false --ip6tables=false --ip-forward=false --ip-masq=false
  for ((tries = 0; tries < 300; tries++)); do
    engine_call /_ping --max-time 5 &>/dev/null && return
    kill -0 $! 2>/dev/null || break
    sleep 0.2
  done
  echo "The container engine did not start:" >&2
  tail -n 30 "$folder/log" >&2
  return 1
}

# copy_libraries ROOT PROGRAM...
copy_libraries() {
  ldd "${@:2}" | awk '/^\t/ { for (i = 1; i <= NF; i++) if ($i ~ /^\//) print $i }' | sort -u |
    xargs cp --dereference --parents --target-directory "$1"
}

# import_image ROOT NAME
import_image() {
  tar -C "$1" -c . | engine_call "/images/create?fromSrc=-&repo=$2&tag=latest" --request POST --upload-file - >/dev/null
  engine_call "/images/$2/json" >/dev/null
}

# import_base_images FOLDER: stand-ins for the Dockerfile's two, named in TEST_BUILD_IMAGE and TEST_RUNTIME_IMAGE.
import_base_images() {
  local runtime=$1/runtime build=$1/build node name program setting
  node=$(node_modules/.bin/node --print process.execPath)

  # Like the real one, it has libraries, and no shell or other program.
  mkdir -p "$runtime"
  copy_libraries "$runtime" "$node"

  mkdir -p "$build"/{bin,etc,root,tmp,usr/bin,usr/local/{bin,etc,lib/node_modules}}
  cp "$node" "$build/usr/local/bin/node"
  cp node_modules/node/node_modules/node-linux-*/LICENSE "$build/usr/local/LICENSE"
  copy_libraries "$build" "$node"
  for name in sh env cp ln mkdir rm sed; do
    program=$(type -P "$name")
    cp --dereference "$program" "$build/usr/bin/"
    copy_libraries "$build" "$program"
  done
  ln -s ../usr/bin/sh "$build/bin/sh"
  echo 'root:x:0:0::/root:/bin/sh' >"$build/etc/passwd"
  cp -r "$(dirname "$(readlink -f "$(type -P npm)")")/.." "$build/usr/local/lib/node_modules/npm"
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$build/usr/local/bin/npm"

  # npm in the build must find its registry as this machine's does.
  for name in registry proxy https-proxy noproxy cafile; do
    setting=$(npm config get "$name")
    [[ $name == cafile && ! -f $setting ]] && setting=${NODE_EXTRA_CA_CERTS:-}
    [[ -z $setting || $setting == null ]] && continue
    [[ $name == cafile ]] && cp --dereference "$setting" "$build/etc/ca.pem" && setting=/etc/ca.pem
    echo "$name=$setting" >>"$build/usr/local/etc/npmrc"
  done

  export TEST_BUILD_IMAGE=localhost/occson-build-base TEST_RUNTIME_IMAGE=localhost/occson-runtime-base
  import_image "$build" "$TEST_BUILD_IMAGE"
  import_image "$runtime" "$TEST_RUNTIME_IMAGE"
  rm -rf "$1"
}
