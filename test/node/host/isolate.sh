#!/usr/bin/env bash
# isolate.sh FOLDER CGROUP...: PID 1 of new namespaces. It keeps from the machine all that Kubernetes would change on it.
set -euo pipefail
folder=$1 groups=("${@:2}") here=$(cd "$(dirname "$0")" && pwd)
trap 'touch "$folder/failed"' EXIT
(($$ == 1)) || { echo "Only supervise.sh may run this, in namespaces of its own." >&2; exit 1; }
cd "$folder"

for group in "${groups[@]}"; do
  mkdir "$group"
  for file in cpuset.{cpus,mems}; do [[ ! -e $group/$file ]] || cat "$group/../$file" >"$group/$file"; done
  # On a busy machine the group would otherwise weigh as one process, although it holds eight servers.
  [[ ! -e $group/cpu.shares ]] || echo 8192 >"$group/cpu.shares"
  echo $$ >"$group/cgroup.procs"
done

hostname node
umount --recursive /sys/fs/cgroup
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /sys/fs/cgroup
# Images, volumes and etcd live in memory, and so end with the node.
for path in /run /var/log /var/lib; do mount -t tmpfs -o mode=755 tmpfs $path; done

# The kubelet wants these values for the whole machine. It reads plain files instead, and protectKernelDefaults stops any write.
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
  kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
  file=$(mktemp /run/sysctl.XXXXXX)
  echo "${setting#*=}" >"$file"
  mount --bind "$file" "/proc/sys/${setting%=*}"
done

# The bridge has no ports, and there is no default route.
export NODE_IP=10.200.0.1
ip link set lo up
ip link add node0 type bridge
ip address add $NODE_IP/32 dev node0
ip link set node0 up
ip route add 10.96.0.0/16 dev node0 src $NODE_IP
sysctl -qw net.ipv4.ip_forward=1

# In a cgroup namespace, the groups that were just joined look like the roots of their hierarchies.
exec unshare --cgroup bash "$here/kubernetes.sh"
