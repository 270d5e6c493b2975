# Generated from scripts/generators/chart/values.ts by `npm run generate`.

image:
  # This is the image of the controller and the store. It may end in a tag or a digest, which must then agree with
  # any `image.tag` or `image.digest`. The default names a local build, which is never pulled.
  repository: occson-operator
  # This is the image's tag. If it is empty and `image.repository` has no tag, the chart's `appVersion` is used.
  tag: ""
  # This is the image's `sha256:` digest. If it is set, it takes precedence over the tag.
  digest: ""
  # This is the image's pull policy. If it is empty, it is `IfNotPresent` for your own repository. The default
  # repository allows only `Never`.
  pullPolicy: ""

# The pods pull the image with the credentials in these Secrets. Write each as `{ name: NAME }`.
imagePullSecrets: []

crds:
  # If true, the chart installs and upgrades the OccsonDocument CRD. Uninstalling the chart does not delete the
  # CRD.
  install: true

canary:
  # If true, the chart installs the MutatingAdmissionPolicy that `rollout.strategy: Canary` needs, provided that
  # the cluster has that API (Kubernetes 1.36 and later). If it is null, it follows `crds.install`.
  installPolicy: null

# The controller fetches a document from this server, unless a resource names the document by a full URL. If it
# is empty, the server is the chart's store when that is enabled, and otherwise Occson's hosted service.
apiUrl: ""

# A resource may also name documents by full URLs on these origins. List only servers that you trust, because
# anyone who can create a resource can have a Secret's value sent to them as an access token.
allowedOrigins: []

# The controller watches only these namespaces, and gets a Role in each instead of a ClusterRole. If the list is
# empty, it watches the whole cluster.
watchNamespaces: []

# The controller syncs only the resources that match this label selector, such as `team=shop`.
selector: ""

# Each name here gets its own Deployment of the controller, which syncs the resources that have the label
# `secrets.occson.com/shard: NAME`. The default Deployment syncs all other resources.
shards: []

# Each Deployment of the controller has this many pods. One of them is the leader and does the work, and all of
# them accept webhooks.
replicas: 2

# The controller works on this many resources at once. If it is 0, the controller uses its own default.
concurrency: 0

argoRollouts:
  # If true, the controller also restarts Argo Rollouts. Their CRD must be installed.
  enabled: false

# The controller and the store log messages of this level and above.
logLevel: info

ca:
  # This names a ConfigMap with the PEM certificates of private CAs. The controller trusts them for calls to
  # Occson, in addition to the public CAs.
  configMap: ""
  # This names a Secret with those certificates, to use instead of a ConfigMap. Only the key in `ca.key` is
  # mounted.
  secret: ""
  # This is the key of the ConfigMap or Secret that holds the certificates.
  key: ca.crt

proxy:
  # The controller calls `https://` servers through this proxy. It never uses a proxy for the Kubernetes API
  # server.
  https: ""
  # The controller calls `http://` servers through this proxy.
  http: ""
  # The controller calls these hosts and domains without a proxy. It always calls the chart's store without one.
  noProxy: []

webhook:
  # If true, the controller accepts webhooks, and the chart creates a Service for them.
  enabled: true
  # This names the Secret that holds the signing secrets for `POST /webhook`, one on each line. You can create
  # that Secret after the install. If this is empty, the Secret has the same name as the webhook's Service.
  existingSecret: ""
  # This is the key of that Secret that holds the signing secrets.
  secretKey: webhook-secret
  # The controller's container accepts webhooks on this port.
  port: 8081
  service:
    # This is the Service's type.
    type: ClusterIP
    # The Service listens on this port.
    port: 80
    # These annotations are put on the Service.
    annotations: {}
  ingress:
    # If true, the chart creates an Ingress for `/webhook`.
    enabled: false
    # The Ingress serves this host name. It is required when the Ingress is enabled.
    host: ""
    # This is the Ingress's class. If it is empty, the cluster's default class is used.
    className: ""
    # This names the Secret that holds the TLS certificate for that host.
    tlsSecret: ""
    # These annotations are put on the Ingress.
    annotations: {}
  httpRoute:
    # If true, the chart creates a Gateway API HTTPRoute for `POST /webhook`.
    enabled: false
    # The HTTPRoute attaches to these Gateways. It needs at least one.
    parentRefs: []
    # The HTTPRoute matches these host names.
    hostnames: []
    # These annotations are put on the HTTPRoute.
    annotations: {}

metrics:
  # The containers serve `/metrics` and the health probes on this port.
  port: 8080
  # The ServiceMonitor sets the label `job` to this, and the alerts select by it. If it is empty, the label is the
  # release's namespace and full name, joined by a slash.
  job: ""
  serviceMonitor:
    # If true, the chart creates a ServiceMonitor for the Prometheus Operator.
    enabled: false
    # This is the time between scrapes. The alerts need it to be `1m` or less.
    interval: 30s
    # These labels are put on the ServiceMonitor, so that your Prometheus selects it.
    labels: {}
  prometheusRule:
    # If true, the chart creates a PrometheusRule with the alerts.
    enabled: false
    # These labels are put on the PrometheusRule, so that your Prometheus selects it.
    labels: {}
    # These labels are added to every alert. A `severity` here replaces the alert's own.
    alertLabels: {}
    # The alerts with these names are left out.
    disabled: []
  dashboard:
    # If true, the chart creates a ConfigMap with the Grafana dashboard.
    enabled: false
    # The ConfigMap is created in this namespace. If it is empty, the release's namespace is used.
    namespace: ""
    # These labels are put on the ConfigMap, so that Grafana's sidecar finds it.
    labels:
      grafana_dashboard: "1"
    # These annotations are put on the ConfigMap, for example to choose a folder in Grafana.
    annotations: {}

networkPolicy:
  # If true, the chart creates a NetworkPolicy for the controller, and another for the store.
  enabled: false
  # Only these NetworkPolicy peers and the chart's store may call the webhook port. If the list is empty, anyone
  # may.
  webhookFrom: []
  # Only these peers may call the metrics ports. If the list is empty, anyone may.
  metricsFrom: []
  # Only these peers and the controller may call the store's API. If the list is empty, anyone may.
  storeFrom: []
  # Only these peers, such as your Ingress controller, may call the store's web app. If the list is empty, anyone
  # may.
  storeUiFrom: []
  # These are the controller's egress rules. If the list is empty, the controller may reach any address for DNS,
  # on the TCP ports 443, 6443 and 8443, and on the ports of `apiUrl`, `allowedOrigins` and the proxies.
  egress: []
  # These egress rules are added for the store, which can otherwise reach only DNS and the controller's webhook
  # port.
  storeEgress: []

rbac:
  # If true, the chart creates the roles and their bindings.
  create: true
  # If true, the built-in roles `view`, `edit` and `admin` gain rights on OccsonDocuments. This has no effect in a
  # release that sets `watchNamespaces` and does not install the CRD.
  aggregate: true

serviceAccount:
  # If true, the chart creates the controller's service account.
  create: true
  # This is the service account's name. If it is empty, the chart creates one with the full name that
  # `fullnameOverride` describes. It is required when `serviceAccount.create` is false.
  name: ""
  # These annotations are put on the service account.
  annotations: {}

# These are the CPU and memory requests and limits of the controller's container.
resources:
  requests:
    cpu: 50m
    memory: 128Mi
  limits:
    memory: 1Gi

podDisruptionBudget:
  # If true, and there are at least two replicas, a PodDisruptionBudget lets a drain evict only one pod of each
  # controller Deployment at a time.
  enabled: true

# Only nodes with these labels may run the controller's pods.
nodeSelector:
  kubernetes.io/os: linux

# These are the tolerations of the controller's pods.
tolerations: []

# These are the affinity rules of the controller's pods.
affinity: {}

# These constraints spread the controller's pods. One without a `labelSelector` gets that of its Deployment. If
# the list is empty, the pods are spread over nodes and zones where possible.
topologySpreadConstraints: []

# All of the chart's pods get this priority class.
priorityClassName: ""

# These labels are added to all of the chart's pods.
podLabels: {}

# These annotations are put on all of the chart's pods.
podAnnotations: {}

# This is the security context of all of the chart's pods. To remove one of the default fields, set it to null.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault

# This is the security context of all of the chart's containers.
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop:
      - ALL

# These flags are added to the controller's command line.
extraArgs: []

# These environment variables are added to the controller's container.
extraEnv: []

# These volumes are added to the controller's pods.
extraVolumes: []

# These volume mounts are added to the controller's container.
extraVolumeMounts: []

store:
  # If true, the chart runs the store, which is an Occson-compatible server, as one pod with a volume. The store
  # announces each save to the controller.
  enabled: false
  # Each workspace in the store may hold at most this many documents. If it is 0, there is no limit.
  maxDocuments: 0
  # This names a `kubernetes.io/tls` Secret, with which the store serves HTTPS. Give the certificate's CA in `ca`,
  # so that the controller trusts it.
  tlsSecret: ""
  # The store's container serves its API on this port.
  port: 9292
  service:
    # This is the Service's type.
    type: ClusterIP
    # The Service listens on this port.
    port: 9292
    # These annotations are put on the Service.
    annotations: {}
  ui:
    # If true, the store serves its web app, and the chart creates a separate Service for it.
    enabled: false
    # The store's container serves the web app on this port.
    port: 9293
    # This is the number of proxies in front of the web app that add to `X-Forwarded-For`. Do not count the chart's
    # own Ingress.
    proxies: 0
    service:
      # This is the Service's type.
      type: ClusterIP
      # The Service listens on this port.
      port: 9293
      # These annotations are put on the Service.
      annotations: {}
    ingress:
      # If true, the chart creates an Ingress for the web app.
      enabled: false
      # The Ingress serves this host name. It is required when the Ingress is enabled.
      host: ""
      # This is the Ingress's class. If it is empty, the cluster's default class is used.
      className: ""
      # This names the Secret that holds the TLS certificate for that host.
      tlsSecret: ""
      # These annotations are put on the Ingress.
      annotations: {}
  # If true, the store sends webhooks only to the controller and to `store.webhookOrigins`. Otherwise the holder
  # of an admin token can make it call any URL.
  limitWebhooks: false
  # The store may also send webhooks to these origins. This requires `store.limitWebhooks`.
  webhookOrigins: []
  persistence:
    # This is the size of the store's PersistentVolumeClaim. Uninstalling the chart does not delete the claim.
    size: 1Gi
    # This is the claim's storage class, which must provide block or local storage and not NFS. If it is empty, the
    # cluster's default class is used.
    storageClass: ""
    # If this is set, the store uses the existing claim of this name, and the chart creates none.
    existingClaim: ""
  # These are the CPU and memory requests and limits of the store's container.
  resources:
    requests:
      cpu: 50m
      memory: 128Mi
    limits:
      memory: 512Mi
  # These environment variables are added to the store's container.
  extraEnv: []
  # Only nodes with these labels may run the store's pod.
  nodeSelector:
    kubernetes.io/os: linux
  # These are the tolerations of the store's pod.
  tolerations: []
  # These are the affinity rules of the store's pod.
  affinity: {}

# This sets the full name, with which the names of the chart's objects start. If it is empty, the full name is
# the release's name, with `-occson-operator` added unless the name already contains `occson-operator`.
fullnameOverride: ""

# These labels are added to every object that the chart creates.
commonLabels: {}

# This chart does not read this value. It exists so that a parent chart can use it as the `condition` of a
# dependency.
enabled: true

# This chart does not read this value. It is accepted because Helm passes it down from a parent chart.
global: {}
