/** Every value of the chart. */
import { LOG_LEVELS } from "../../../src/telemetry/logger.ts";
import type { Schema } from "../crd.ts";
import { type Group, Setting } from "./settings.ts";

const STRING = { type: "string" };
const matching = (pattern: string): Schema => ({ type: "string", pattern });
const LABEL = "[a-z0-9]([-a-z0-9]*[a-z0-9])?";
const NAME = matching(`^(${LABEL}(\\.${LABEL})*)?$`);
const KEY = matching("^[-._a-zA-Z0-9]+$");
const ORIGIN = matching("^https?://[^/?#@,\\s]+/?$");
const PROXY = matching("^(https?://[^/\\s]+/?)?$");

const flag = (initial: boolean, about: string) => new Setting({ type: "boolean" }, initial, about);
const text = (initial: string, about: string, schema: Schema = STRING) => new Setting(schema, initial, about);
const choice = (initial: string, options: readonly string[], about: string) =>
  text(initial, about, { type: "string", enum: options });
const integer = (initial: number, minimum: number, maximum: number, about: string) =>
  new Setting({ type: "integer", minimum, maximum }, initial, about);
const set = (items: Schema, about: string) => new Setting({ type: "array", items, uniqueItems: true }, [], about);
const map = (about: string, initial = {}) =>
  new Setting({ type: "object", additionalProperties: STRING }, initial, about);
/** These two hold Kubernetes' own types, which the API server checks. */
const object = (about: string, initial = {}) => new Setting({ type: "object" }, initial, about);
const objects = (about: string) => new Setting({ type: "array", items: { type: "object" } }, [], about);

/** Without capabilities, a container may be unable to bind a lower one. */
const containerPort = (initial: number, about: string) => integer(initial, 1024, 65_535, about);

const service = (port: number): Group => ({
  type: choice("ClusterIP", ["ClusterIP", "NodePort", "LoadBalancer"], "This is the Service's type."),
  port: integer(port, 1, 65_535, "The Service listens on this port."),
  annotations: map("These annotations are put on the Service."),
});

const ingress = (about: string): Group => ({
  enabled: flag(false, about),
  host: text("", "The Ingress serves this host name. It is required when the Ingress is enabled.", NAME),
  className: text("", "This is the Ingress's class. If it is empty, the cluster's default class is used.", NAME),
  tlsSecret: text("", "This names the Secret that holds the TLS certificate for that host.", NAME),
  annotations: map("These annotations are put on the Ingress."),
});

const placement = (whose: string): Group => ({
  nodeSelector: map(`Only nodes with these labels may run ${whose}.`, { "kubernetes.io/os": "linux" }),
  tolerations: objects(`These are the tolerations of ${whose}.`),
  affinity: object(`These are the affinity rules of ${whose}.`),
});

const CONTROLLER: Group = {
  apiUrl: text(
    "",
    "The controller fetches a document from this server, unless a resource names the document by a full URL. If it is empty, the server is the chart's store when that is enabled, and otherwise Occson's hosted service.",
    matching("^(https?://[^/?#@\\s]+(/[^?#\\s]*)?)?$"),
  ),
  allowedOrigins: set(
    ORIGIN,
    "A resource may also name documents by full URLs on these origins. List only servers that you trust, because anyone who can create a resource can have a Secret's value sent to them as an access token.",
  ),
  watchNamespaces: set(
    { ...matching(`^${LABEL}$`), maxLength: 63 },
    "The controller watches only these namespaces, and gets a Role in each instead of a ClusterRole. If the list is empty, it watches the whole cluster.",
  ),
  selector: text("", "The controller syncs only the resources that match this label selector, such as `team=shop`."),
  shards: set(
    { ...matching(`^${LABEL}$`), maxLength: 63 },
    "Each name here gets its own Deployment of the controller, which syncs the resources that have the label `secrets.occson.com/shard: NAME`. The default Deployment syncs all other resources.",
  ),
  replicas: integer(
    2,
    0,
    100,
    "Each Deployment of the controller has this many pods. One of them is the leader and does the work, and all of them accept webhooks.",
  ),
  concurrency: integer(
    0,
    0,
    999,
    "The controller works on this many resources at once. If it is 0, the controller uses its own default.",
  ),
  argoRollouts: {
    enabled: flag(false, "If true, the controller also restarts Argo Rollouts. Their CRD must be installed."),
  },
  logLevel: choice("info", LOG_LEVELS, "The controller and the store log messages of this level and above."),
  ca: {
    configMap: text(
      "",
      "This names a ConfigMap with the PEM certificates of private CAs. The controller trusts them for calls to Occson, in addition to the public CAs.",
      NAME,
    ),
    secret: text(
      "",
      "This names a Secret with those certificates, to use instead of a ConfigMap. Only the key in `ca.key` is mounted.",
      NAME,
    ),
    key: text("ca.crt", "This is the key of the ConfigMap or Secret that holds the certificates.", KEY),
  },
  proxy: {
    https: text(
      "",
      "The controller calls `https://` servers through this proxy. It never uses a proxy for the Kubernetes API server.",
      PROXY,
    ),
    http: text("", "The controller calls `http://` servers through this proxy.", PROXY),
    noProxy: set(
      matching("^[^,\\s]+$"),
      "The controller calls these hosts and domains without a proxy. It always calls the chart's store without one.",
    ),
  },
};

const WEBHOOK: Group = {
  enabled: flag(true, "If true, the controller accepts webhooks, and the chart creates a Service for them."),
  existingSecret: text(
    "",
    "This names the Secret that holds the signing secrets for `POST /webhook`, one on each line. You can create that Secret after the install. If this is empty, the Secret has the same name as the webhook's Service.",
    NAME,
  ),
  secretKey: text("webhook-secret", "This is the key of that Secret that holds the signing secrets.", KEY),
  port: containerPort(8081, "The controller's container accepts webhooks on this port."),
  service: service(80),
  ingress: ingress("If true, the chart creates an Ingress for `/webhook`."),
  httpRoute: {
    enabled: flag(false, "If true, the chart creates a Gateway API HTTPRoute for `POST /webhook`."),
    parentRefs: objects("The HTTPRoute attaches to these Gateways. It needs at least one."),
    hostnames: set(STRING, "The HTTPRoute matches these host names."),
    annotations: map("These annotations are put on the HTTPRoute."),
  },
};

const METRICS: Group = {
  port: containerPort(8080, "The containers serve `/metrics` and the health probes on this port."),
  job: text(
    "",
    "The ServiceMonitor sets the label `job` to this, and the alerts select by it. If it is empty, the label is the release's namespace and full name, joined by a slash.",
    matching("^[-A-Za-z0-9_./:]*$"),
  ),
  serviceMonitor: {
    enabled: flag(false, "If true, the chart creates a ServiceMonitor for the Prometheus Operator."),
    interval: text(
      "30s",
      "This is the time between scrapes. The alerts need it to be `1m` or less.",
      matching("^([1-9][0-9]*s|1m)$"),
    ),
    labels: map("These labels are put on the ServiceMonitor, so that your Prometheus selects it."),
  },
  prometheusRule: {
    enabled: flag(false, "If true, the chart creates a PrometheusRule with the alerts."),
    labels: map("These labels are put on the PrometheusRule, so that your Prometheus selects it."),
    alertLabels: map("These labels are added to every alert. A `severity` here replaces the alert's own."),
    disabled: set(STRING, "The alerts with these names are left out."),
  },
  dashboard: {
    enabled: flag(false, "If true, the chart creates a ConfigMap with the Grafana dashboard."),
    namespace: text(
      "",
      "The ConfigMap is created in this namespace. If it is empty, the release's namespace is used.",
      NAME,
    ),
    labels: map("These labels are put on the ConfigMap, so that Grafana's sidecar finds it.", {
      grafana_dashboard: "1",
    }),
    annotations: map("These annotations are put on the ConfigMap, for example to choose a folder in Grafana."),
  },
};

const STORE: Group = {
  enabled: flag(
    false,
    "If true, the chart runs the store, which is an Occson-compatible server, as one pod with a volume. The store announces each save to the controller.",
  ),
  maxDocuments: integer(
    0,
    0,
    1_000_000_000,
    "Each workspace in the store may hold at most this many documents. If it is 0, there is no limit.",
  ),
  tlsSecret: text(
    "",
    "This names a `kubernetes.io/tls` Secret, with which the store serves HTTPS. Give the certificate's CA in `ca`, so that the controller trusts it.",
    NAME,
  ),
  port: containerPort(9292, "The store's container serves its API on this port."),
  service: service(9292),
  ui: {
    enabled: flag(false, "If true, the store serves its web app, and the chart creates a separate Service for it."),
    port: containerPort(9293, "The store's container serves the web app on this port."),
    proxies: integer(
      0,
      0,
      9,
      "This is the number of proxies in front of the web app that add to `X-Forwarded-For`. Do not count the chart's own Ingress.",
    ),
    service: service(9293),
    ingress: ingress("If true, the chart creates an Ingress for the web app."),
  },
  limitWebhooks: flag(
    false,
    "If true, the store sends webhooks only to the controller and to `store.webhookOrigins`. Otherwise the holder of an admin token can make it call any URL.",
  ),
  webhookOrigins: set(
    ORIGIN,
    "The store may also send webhooks to these origins. This requires `store.limitWebhooks`.",
  ),
  persistence: {
    size: text(
      "1Gi",
      "This is the size of the store's PersistentVolumeClaim. Uninstalling the chart does not delete the claim.",
      matching("^[0-9.]+[KMGT]i?$"),
    ),
    storageClass: text(
      "",
      "This is the claim's storage class, which must provide block or local storage and not NFS. If it is empty, the cluster's default class is used.",
      NAME,
    ),
    existingClaim: text(
      "",
      "If this is set, the store uses the existing claim of this name, and the chart creates none.",
      NAME,
    ),
  },
  resources: object("These are the CPU and memory requests and limits of the store's container.", {
    requests: { cpu: "50m", memory: "128Mi" },
    limits: { memory: "512Mi" },
  }),
  extraEnv: objects("These environment variables are added to the store's container."),
  ...placement("the store's pod"),
};

const PODS: Group = {
  resources: object("These are the CPU and memory requests and limits of the controller's container.", {
    requests: { cpu: "50m", memory: "128Mi" },
    limits: { memory: "1Gi" },
  }),
  podDisruptionBudget: {
    enabled: flag(
      true,
      "If true, and there are at least two replicas, a PodDisruptionBudget lets a drain evict only one pod of each controller Deployment at a time.",
    ),
  },
  ...placement("the controller's pods"),
  topologySpreadConstraints: objects(
    "These constraints spread the controller's pods. One without a `labelSelector` gets that of its Deployment. If the list is empty, the pods are spread over nodes and zones where possible.",
  ),
  priorityClassName: text("", "All of the chart's pods get this priority class.", NAME),
  podLabels: map("These labels are added to all of the chart's pods."),
  podAnnotations: map("These annotations are put on all of the chart's pods."),
  podSecurityContext: object(
    "This is the security context of all of the chart's pods. To remove one of the default fields, set it to null.",
    {
      runAsNonRoot: true,
      runAsUser: 65_532,
      runAsGroup: 65_532,
      fsGroup: 65_532,
      fsGroupChangePolicy: "OnRootMismatch",
      seccompProfile: { type: "RuntimeDefault" },
    },
  ),
  securityContext: object("This is the security context of all of the chart's containers.", {
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"] },
  }),
  extraArgs: new Setting(
    { type: "array", items: STRING },
    [],
    "These flags are added to the controller's command line.",
  ),
  extraEnv: objects("These environment variables are added to the controller's container."),
  extraVolumes: objects("These volumes are added to the controller's pods."),
  extraVolumeMounts: objects("These volume mounts are added to the controller's container."),
};

export const VALUES: Group = {
  image: {
    repository: text(
      "occson-operator",
      "This is the image of the controller and the store. It may end in a tag or a digest, which must then agree with any `image.tag` or `image.digest`. The default names a local build, which is never pulled.",
      matching("^\\S+$"),
    ),
    tag: text(
      "",
      "This is the image's tag. If it is empty and `image.repository` has no tag, the chart's `appVersion` is used.",
    ),
    digest: text(
      "",
      "This is the image's `sha256:` digest. If it is set, it takes precedence over the tag.",
      matching("^(sha256:[0-9a-f]{64})?$"),
    ),
    pullPolicy: choice(
      "",
      ["", "Always", "IfNotPresent", "Never"],
      "This is the image's pull policy. If it is empty, it is `IfNotPresent` for your own repository. The default repository allows only `Never`.",
    ),
  },
  imagePullSecrets: objects(
    "The pods pull the image with the credentials in these Secrets. Write each as `{ name: NAME }`.",
  ),
  crds: {
    install: flag(
      true,
      "If true, the chart installs and upgrades the OccsonDocument CRD. Uninstalling the chart does not delete the CRD.",
    ),
  },
  canary: {
    installPolicy: new Setting(
      { type: ["boolean", "null"] },
      null,
      "If true, the chart installs the MutatingAdmissionPolicy that `rollout.strategy: Canary` needs, provided that the cluster has that API (Kubernetes 1.36 and later). If it is null, it follows `crds.install`.",
    ),
  },
  ...CONTROLLER,
  webhook: WEBHOOK,
  metrics: METRICS,
  networkPolicy: {
    enabled: flag(false, "If true, the chart creates a NetworkPolicy for the controller, and another for the store."),
    webhookFrom: objects(
      "Only these NetworkPolicy peers and the chart's store may call the webhook port. If the list is empty, anyone may.",
    ),
    metricsFrom: objects("Only these peers may call the metrics ports. If the list is empty, anyone may."),
    storeFrom: objects(
      "Only these peers and the controller may call the store's API. If the list is empty, anyone may.",
    ),
    storeUiFrom: objects(
      "Only these peers, such as your Ingress controller, may call the store's web app. If the list is empty, anyone may.",
    ),
    egress: objects(
      "These are the controller's egress rules. If the list is empty, the controller may reach any address for DNS, on the TCP ports 443, 6443 and 8443, and on the ports of `apiUrl`, `allowedOrigins` and the proxies.",
    ),
    storeEgress: objects(
      "These egress rules are added for the store, which can otherwise reach only DNS and the controller's webhook port.",
    ),
  },
  rbac: {
    create: flag(true, "If true, the chart creates the roles and their bindings."),
    aggregate: flag(
      true,
      "If true, the built-in roles `view`, `edit` and `admin` gain rights on OccsonDocuments. This has no effect in a release that sets `watchNamespaces` and does not install the CRD.",
    ),
  },
  serviceAccount: {
    create: flag(true, "If true, the chart creates the controller's service account."),
    name: text(
      "",
      "This is the service account's name. If it is empty, the chart creates one with the full name that `fullnameOverride` describes. It is required when `serviceAccount.create` is false.",
      NAME,
    ),
    annotations: map("These annotations are put on the service account."),
  },
  ...PODS,
  store: STORE,
  fullnameOverride: text(
    "",
    "This sets the full name, with which the names of the chart's objects start. If it is empty, the full name is the release's name, with `-occson-operator` added unless the name already contains `occson-operator`.",
    NAME,
  ),
  commonLabels: map("These labels are added to every object that the chart creates."),
  enabled: flag(
    true,
    "This chart does not read this value. It exists so that a parent chart can use it as the `condition` of a dependency.",
  ),
  global: object(
    "This chart does not read this value. It is accepted because Helm passes it down from a parent chart.",
  ),
};
