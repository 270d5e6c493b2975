#!/usr/bin/env bash
# Runs a one-node cluster, once isolate.sh has made a place for it. It keeps its settings and logs in the current folder.
set -euo pipefail
folder=$PWD
trap 'touch "$folder/failed"' EXIT
(($$ == 1)) || { echo "Only isolate.sh may run this." >&2; exit 1; }
export KUBECONFIG=$folder/inner-kubeconfig CONTAINERD_ADDRESS=/run/containerd/containerd.sock CONTAINERD_NAMESPACE=k8s.io

start() { "$@" >"$folder/log/$1" 2>&1 & }
await() {
  local end=$((SECONDS + 180))
  until "$@" &>/dev/null; do
    ((SECONDS < end)) || { echo "Gave up waiting for: $*" >&2; return 1; }
    sleep 0.5
  done
}

while IFS=: read -r _ controllers _; do
  [[ -n $controllers && $controllers != name=* ]] || continue
  mkdir "/sys/fs/cgroup/$controllers"
  mount -t cgroup -o "$controllers" cgroup "/sys/fs/cgroup/$controllers"
done </proc/self/cgroup
# This shares among our own mounts only, since unshare made them private first.
mount --make-rshared /

certificate() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 7 -keyout "$1.key" -out "$1.crt" "${@:2}"
}
certificate api -subj /CN=kubernetes -addext "subjectAltName=IP:$NODE_IP,IP:10.96.0.1,IP:127.0.0.1,DNS:kubernetes.default.svc"
certificate admin -subj /O=system:masters/CN=admin
openssl ecparam -name prime256v1 -genkey -noout -out sa.key

cat >inner-kubeconfig <<END
apiVersion: v1
kind: Config
current-context: node
clusters: [{ name: node, cluster: { server: "https://$NODE_IP:6443", certificate-authority: api.crt } }]
users: [{ name: admin, user: { client-certificate: admin.crt, client-key: admin.key } }]
contexts: [{ name: node, context: { cluster: node, user: admin } }]
END
cat >containerd.toml <<END
version = 2
disabled_plugins = ["io.containerd.internal.v1.opt"]
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "localhost/pause:1"
# A negative score needs CAP_SYS_RESOURCE, which root lacks in some sandboxes.
restrict_oom_score_adj = true
disable_apparmor = true
cni = { bin_dir = "$CNI_PATH", conf_dir = "/run/cni" }
END
mkdir /run/cni
cat >/run/cni/10-pods.conflist <<END
{ "cniVersion": "1.0.0", "name": "pods", "plugins": [{ "type": "ptp",
  "ipam": { "type": "host-local", "subnet": "10.244.0.0/22", "routes": [{ "dst": "0.0.0.0/0" }] } }] }
END
cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix://$CONTAINERD_ADDRESS
failCgroupV1: false
failSwapOn: false
cgroupDriver: cgroupfs
protectKernelDefaults: true
oomScoreAdj: 0
maxOpenFiles: $(ulimit -Hn)
evictionHard: { memory.available: "0%", nodefs.available: "0%", imagefs.available: "0%" }
imageGCHighThresholdPercent: 100
volumePluginDir: /run/volume-plugins
resolvConf: ""
clusterDNS: [$NODE_IP]
clusterDomain: cluster.local
authentication: { x509: { clientCAFile: admin.crt }, webhook: { enabled: false } }
authorization: { mode: AlwaysAllow }
END
cat >Corefile <<END
.:53 {
  bind $NODE_IP
  kubernetes cluster.local in-addr.arpa {
    kubeconfig inner-kubeconfig
  }
}
END

start etcd --data-dir /var/lib/etcd --unsafe-no-fsync
start containerd --config containerd.toml
start kube-apiserver --etcd-servers=http://127.0.0.1:2379 --advertise-address="$NODE_IP" --service-cluster-ip-range=10.96.0.0/16 \
  --tls-cert-file=api.crt --tls-private-key-file=api.key --client-ca-file=admin.crt --authorization-mode=RBAC \
  --service-account-issuer=https://kubernetes.default.svc --service-account-key-file=sa.key --service-account-signing-key-file=sa.key \
  --kubelet-client-certificate=admin.crt --kubelet-client-key=admin.key --kubelet-preferred-address-types=InternalIP \
  --enable-admission-plugins=OwnerReferencesPermissionEnforcement
await ctr version
await kubectl get --raw /readyz
start kube-controller-manager --kubeconfig="$KUBECONFIG" --secure-port=0 --leader-elect=false --root-ca-file=api.crt \
  --service-account-private-key-file=sa.key --flex-volume-plugin-dir=/run/volume-plugins --kube-api-qps=100 --kube-api-burst=200
start kube-scheduler --kubeconfig="$KUBECONFIG" --secure-port=0 --leader-elect=false
start kubelet --kubeconfig="$KUBECONFIG" --config=kubelet.yaml --node-ip="$NODE_IP"
# The zeros leave the machine's conntrack settings alone.
start kube-proxy --kubeconfig="$KUBECONFIG" --proxy-mode=iptables --cluster-cidr=10.244.0.0/22 --oom-score-adj=0 \
  --conntrack-max-per-core=0 --conntrack-tcp-timeout-established=0 --conntrack-tcp-timeout-close-wait=0
start coredns -conf Corefile

# These are for the claims of stores. They are local volumes, because a hostPath ignores fsGroup.
for name in volume-{1..8}; do
  mkdir "/var/lib/$name"
  cat <<END
---
apiVersion: v1
kind: PersistentVolume
metadata: { name: $name }
spec:
  capacity: { storage: 5Gi }
  accessModes: [ReadWriteOnce]
  local: { path: /var/lib/$name }
  nodeAffinity: { required: { nodeSelectorTerms: [{ matchExpressions: [{ key: kubernetes.io/hostname, operator: Exists }] }] } }
END
done | kubectl create -f -

await kubectl wait --for=condition=Ready node/node --timeout=5s
touch started
# As PID 1, bash reaps the orphans.
while :; do sleep 3600 & wait $!; done
