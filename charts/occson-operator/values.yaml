# Generated from scripts/generators/chart/values.ts by `npm run generate`.

image:
  # The image, which may end in a tag or a digest. The default is a local build, which is never pulled.
  repository: occson-operator
  # Empty: the chart's `appVersion`.
  tag: ""
  # A `sha256:` digest, which wins over the tag.
  digest: ""
  # Empty: `Never` for the default repository, which allows no other, and `IfNotPresent` for yours.
  pullPolicy: ""

# Secrets for your registry, each as `{name}`.
imagePullSecrets: []

crds:
  # Install and upgrade the CRD. An uninstall keeps it.
  install: true

canary:
  # Install the MutatingAdmissionPolicy that `rollout.strategy: Canary` needs, if the cluster has that API
  # (Kubernetes 1.36 and later). Null: as `crds.install`.
  installPolicy: null

# Where paths without a host are fetched. Empty: the chart's store if it is enabled, or else Occson's hosted
# service.
apiUrl: ""

# More origins that a source's URL may name. Any tenant can have a Secret's value sent to these as a token.
allowedOrigins: []

# Serve only these namespaces, with a Role in each and no ClusterRole. Empty: the whole cluster.
watchNamespaces: []

# Sync only the resources that match this label selector, such as `team=shop`.
selector: ""

# Each name gets a Deployment for the resources labelled `secrets.occson.com/shard: NAME`. The default
# Deployment takes all others.
shards: []

# Pods of each Deployment. One leads, and all take webhooks.
replicas: 2

# Resources that are written at once. 0: the controller's default.
concurrency: 0

argoRollouts:
  # Restart Argo Rollouts too. Their CRD must be installed.
  enabled: false

# The least that is logged, by the store too.
logLevel: info

ca:
  # A ConfigMap with PEM certificates to trust for Occson, besides the public ones.
  configMap: ""
  # The same from a Secret. Only the one key is mounted.
  secret: ""
  # The key that holds them.
  key: ca.crt

proxy:
  # The proxy for `https` origins. The API server is never called through a proxy.
  https: ""
  # The proxy for `http` origins.
  http: ""
  # Hosts and `.domains` to call directly. The chart's store always is.
  noProxy: []

webhook:
  # Open the webhook port and make its Service.
  enabled: true
  # The Secret with the signing secrets of `POST /webhook`, one a line. It may be made later. Empty: the name of
  # the webhook's Service.
  existingSecret: ""
  # The key that holds them.
  secretKey: webhook-secret
  # The container's port.
  port: 8081
  service:
    # The Service's type.
    type: ClusterIP
    # The Service's port.
    port: 80
    # The Service's annotations.
    annotations: {}
  ingress:
    # Make an Ingress for `/webhook`.
    enabled: false
    # Its host, which it needs.
    host: ""
    # Its class. Empty: the cluster's default.
    className: ""
    # The Secret with the host's certificate.
    tlsSecret: ""
    # Its annotations.
    annotations: {}
  httpRoute:
    # Make a Gateway API HTTPRoute for `POST /webhook`.
    enabled: false
    # Its Gateways. It needs at least one.
    parentRefs: []
    # Its hosts.
    hostnames: []
    # Its annotations.
    annotations: {}

metrics:
  # The port of `/metrics` and the probes.
  port: 8080
  # The `job` label that the ServiceMonitor sets and the alerts select. Empty: `NAMESPACE/FULLNAME`.
  job: ""
  serviceMonitor:
    # Make a ServiceMonitor for the Prometheus Operator.
    enabled: false
    # Time between scrapes. The alerts need 1m or less.
    interval: 30s
    # Labels by which your Prometheus selects it.
    labels: {}
  prometheusRule:
    # Make a PrometheusRule with the alerts.
    enabled: false
    # Labels by which your Prometheus selects it.
    labels: {}
    # Labels for every alert. They override `severity`.
    alertLabels: {}
    # Names of alerts to leave out.
    disabled: []
  dashboard:
    # Make a ConfigMap with the Grafana dashboard.
    enabled: false
    # Its namespace. Empty: the release's.
    namespace: ""
    # Labels by which Grafana's sidecar finds it.
    labels:
      grafana_dashboard: "1"
    # Its annotations, such as a folder for the sidecar.
    annotations: {}

networkPolicy:
  # Make a NetworkPolicy for the controller, and one for the store.
  enabled: false
  # Peers that may call the webhook port, besides the chart's store. Empty: any.
  webhookFrom: []
  # Peers that may call the metrics ports. Empty: any.
  metricsFrom: []
  # Peers that may call the store, besides the controller. Empty: any.
  storeFrom: []
  # Peers that may call the store's web app, such as the Ingress controller. Empty: any.
  storeUiFrom: []
  # The controller's egress rules. Empty: DNS, TCP 443, 6443 and 8443, and the ports of the origins and proxies,
  # to any address.
  egress: []
  # The store's egress rules, besides DNS and the controller's webhook port.
  storeEgress: []

rbac:
  # Make the roles and their bindings.
  create: true
  # Add the resource to `view`, `edit` and `admin`. A release with `watchNamespaces` and no CRD never does.
  aggregate: true

serviceAccount:
  # Make the controller's service account.
  create: true
  # Its name. Empty: the full name.
  name: ""
  # Its annotations.
  annotations: {}

# Requests and limits of each controller.
resources:
  requests:
    cpu: 50m
    memory: 128Mi
  limits:
    memory: 1Gi

podDisruptionBudget:
  # With two replicas or more, let a drain take one pod of a Deployment at a time.
  enabled: true

# Labels of the nodes that the controller's pods may run on.
nodeSelector:
  kubernetes.io/os: linux

# Tolerations of the controller's pods.
tolerations: []

# Affinity of the controller's pods.
affinity: {}

# Each gets its Deployment's `labelSelector` unless it has one. Empty: spread over nodes and zones where
# possible.
topologySpreadConstraints: []

# The priority class of all pods.
priorityClassName: ""

# More labels for all pods.
podLabels: {}

# Annotations for all pods.
podAnnotations: {}

# The security context of all pods. Set a field to null to drop it.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault

# The security context of all containers.
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop:
      - ALL

# More flags for the controller.
extraArgs: []

# More variables for the controller.
extraEnv: []

# More volumes for the controller's pods.
extraVolumes: []

# More mounts for the controller.
extraVolumeMounts: []

store:
  # Run the Occson-compatible store, as one pod with a volume. It announces each save to the controller.
  enabled: false
  # The most documents in each workspace. 0: no limit.
  maxDocuments: 0
  # A `kubernetes.io/tls` Secret to serve HTTPS with. Name its issuer in `ca`.
  tlsSecret: ""
  # The container's port.
  port: 9292
  service:
    # The Service's type.
    type: ClusterIP
    # The Service's port.
    port: 9292
    # The Service's annotations.
    annotations: {}
  ui:
    # Serve the web app, on a Service of its own.
    enabled: false
    # The container's port.
    port: 9293
    # How many proxies before the web app add to `X-Forwarded-For`, besides its Ingress.
    proxies: 0
    service:
      # The Service's type.
      type: ClusterIP
      # The Service's port.
      port: 9293
      # The Service's annotations.
      annotations: {}
    ingress:
      # Make an Ingress for the web app.
      enabled: false
      # Its host, which it needs.
      host: ""
      # Its class. Empty: the cluster's default.
      className: ""
      # The Secret with the host's certificate.
      tlsSecret: ""
      # Its annotations.
      annotations: {}
  # Send webhooks only to the controller and `webhookOrigins`. Otherwise an admin can name any URL.
  limitWebhooks: false
  # More origins that the store may send webhooks to. They need `limitWebhooks`.
  webhookOrigins: []
  persistence:
    # The size of the claim, which an uninstall keeps.
    size: 1Gi
    # Its class: block or local storage, not NFS. Empty: the cluster's default.
    storageClass: ""
    # Use this claim, and make none.
    existingClaim: ""
  # Requests and limits of the store.
  resources:
    requests:
      cpu: 50m
      memory: 128Mi
    limits:
      memory: 512Mi
  # More variables for the store.
  extraEnv: []
  # Labels of the nodes that the store's pod may run on.
  nodeSelector:
    kubernetes.io/os: linux
  # Tolerations of the store's pod.
  tolerations: []
  # Affinity of the store's pod.
  affinity: {}

# The full name, which objects' names start with. Empty: the release's, with `-occson-operator` unless it has
# that.
fullnameOverride: ""

# More labels for every object.
commonLabels: {}

# Not read here. It is for the `condition` of a parent chart.
enabled: true

# Not read here. Helm passes it down from a parent chart.
global: {}
