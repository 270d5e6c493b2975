#!/usr/bin/env bash
# supervise.sh FOLDER: runs the node until standard input closes, and then removes it, its cgroups and FOLDER.
# The kernel closes that pipe however its owner ends, so the node outlives no test run, not even a killed one.
set -uo pipefail
folder=$1 here=$(dirname "$0")
exec >>"$folder/log/init" 2>&1

# The caller's own group in each cgroup v1 hierarchy. The node's groups go below these, so the caller's limits hold for it.
parents=()
while IFS=: read -r _ controllers path; do
  [[ -z $controllers || $controllers == name=* ]] || parents+=("/sys/fs/cgroup/$controllers${path%/}")
done </proc/self/cgroup

remove_groups() {
  local group tries
  for group in "$@"; do
    for ((tries = 0; tries < 100; tries++)); do
      [[ -d $group ]] || break
      find "$group" -depth -type d -delete 2>/dev/null || sleep 0.1
    done
  done
}

# A node ends with its supervisor, but if that was killed too, the empty groups stayed.
for parent in "${parents[@]}"; do
  for group in "$parent"/occson-node-*; do
    [[ -e /proc/${group##*-} ]] || grep -rqs . --include=cgroup.procs "$group" || remove_groups "$group"
  done
done

groups=("${parents[@]/%//occson-node-$$}")
stop() {
  trap '' INT TERM HUP
  # The end of the node's PID 1 ends every process and mount in it, and unshare returns only after that.
  if [[ -n ${node:-} ]]; then
    kill -KILL "$(pgrep --parent "$node" || echo "$node")"
    wait "$node"
  fi
  remove_groups "${groups[@]}"
  rm -rf --one-file-system "$folder"
}
trap stop EXIT
trap exit INT TERM HUP

setpriv --pdeathsig KILL unshare --net --mount --pid --uts --ipc --fork --kill-child --mount-proc \
  bash "$here/isolate.sh" "$folder" "${groups[@]}" </dev/null &
node=$!
echo "$node" >"$folder/pid"
read -r
