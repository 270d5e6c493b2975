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
  type: choice("ClusterIP", ["ClusterIP", "NodePort", "LoadBalancer"], "The Service's type."),
  port: integer(port, 1, 65_535, "The Service's port."),
  annotations: map("The Service's annotations."),
});

const ingress = (about: string): Group => ({
  enabled: flag(false, about),
  host: text("", "Its host, which it needs.", NAME),
  className: text("", "Its class. Empty: the cluster's default.", NAME),
  tlsSecret: text("", "The Secret with the host's certificate.", NAME),
  annotations: map("Its annotations."),
});

const placement = (whose: string): Group => ({
  nodeSelector: map(`Labels of the nodes that ${whose} may run on.`, { "kubernetes.io/os": "linux" }),
  tolerations: objects(`Tolerations of ${whose}.`),
  affinity: object(`Affinity of ${whose}.`),
});

const CONTROLLER: Group = {
  apiUrl: text(
    "",
    "Where paths without a host are fetched. Empty: the chart's store if it is enabled, or else Occson's hosted service.",
    matching("^(https?://[^/?#@\\s]+(/[^?#\\s]*)?)?$"),
  ),
  allowedOrigins: set(
    ORIGIN,
    "More origins that a source's URL may name. Any tenant can have a Secret's value sent to these as a token.",
  ),
  watchNamespaces: set(
    { ...matching(`^${LABEL}$`), maxLength: 63 },
    "Serve only these namespaces, with a Role in each and no ClusterRole. Empty: the whole cluster.",
  ),
  selector: text("", "Sync only the resources that match this label selector, such as `team=shop`."),
  shards: set(
    { ...matching(`^${LABEL}$`), maxLength: 63 },
    "Each name gets a Deployment for the resources labelled `secrets.occson.com/shard: NAME`. The default Deployment takes all others.",
  ),
  replicas: integer(2, 0, 100, "Pods of each Deployment. One leads, and all take webhooks."),
  concurrency: integer(0, 0, 999, "Resources that are written at once. 0: the controller's default."),
  argoRollouts: {
    enabled: flag(false, "Restart Argo Rollouts too. Their CRD must be installed."),
  },
  logLevel: choice("info", LOG_LEVELS, "The least that is logged, by the store too."),
  ca: {
    configMap: text("", "A ConfigMap with PEM certificates to trust for Occson, besides the public ones.", NAME),
    secret: text("", "The same from a Secret. Only the one key is mounted.", NAME),
    key: text("ca.crt", "The key that holds them.", KEY),
  },
  proxy: {
    https: text("", "The proxy for `https` origins. The API server is never called through a proxy.", PROXY),
    http: text("", "The proxy for `http` origins.", PROXY),
    noProxy: set(matching("^[^,\\s]+$"), "Hosts and `.domains` to call directly. The chart's store always is."),
  },
};

const WEBHOOK: Group = {
  enabled: flag(true, "Open the webhook port and make its Service."),
  existingSecret: text(
    "",
    "The Secret with the signing secrets of `POST /webhook`, one a line. It may be made later. Empty: the name of the webhook's Service.",
    NAME,
  ),
  secretKey: text("webhook-secret", "The key that holds them.", KEY),
  port: containerPort(8081, "The container's port."),
  service: service(80),
  ingress: ingress("Make an Ingress for `/webhook`."),
  httpRoute: {
    enabled: flag(false, "Make a Gateway API HTTPRoute for `POST /webhook`."),
    parentRefs: objects("Its Gateways. It needs at least one."),
    hostnames: set(STRING, "Its hosts."),
    annotations: map("Its annotations."),
  },
};

const METRICS: Group = {
  port: containerPort(8080, "The port of `/metrics` and the probes."),
  job: text(
    "",
    "The `job` label that the ServiceMonitor sets and the alerts select. Empty: `NAMESPACE/FULLNAME`.",
    matching("^[-A-Za-z0-9_./:]*$"),
  ),
  serviceMonitor: {
    enabled: flag(false, "Make a ServiceMonitor for the Prometheus Operator."),
    interval: text("30s", "Time between scrapes. The alerts need 1m or less.", matching("^([1-9][0-9]*s|1m)$")),
    labels: map("Labels by which your Prometheus selects it."),
  },
  prometheusRule: {
    enabled: flag(false, "Make a PrometheusRule with the alerts."),
    labels: map("Labels by which your Prometheus selects it."),
    alertLabels: map("Labels for every alert. They override `severity`."),
    disabled: set(STRING, "Names of alerts to leave out."),
  },
  dashboard: {
    enabled: flag(false, "Make a ConfigMap with the Grafana dashboard."),
    namespace: text("", "Its namespace. Empty: the release's.", NAME),
    labels: map("Labels by which Grafana's sidecar finds it.", { grafana_dashboard: "1" }),
    annotations: map("Its annotations, such as a folder for the sidecar."),
  },
};

const STORE: Group = {
  enabled: flag(
    false,
    "Run the Occson-compatible store, as one pod with a volume. It announces each save to the controller.",
  ),
  maxDocuments: integer(0, 0, 1_000_000_000, "The most documents in each workspace. 0: no limit."),
  tlsSecret: text("", "A `kubernetes.io/tls` Secret to serve HTTPS with. Name its issuer in `ca`.", NAME),
  port: containerPort(9292, "The container's port."),
  service: service(9292),
  ui: {
    enabled: flag(false, "Serve the web app, on a Service of its own."),
    port: containerPort(9293, "The container's port."),
    proxies: integer(0, 0, 9, "How many proxies before the web app add to `X-Forwarded-For`, besides its Ingress."),
    service: service(9293),
    ingress: ingress("Make an Ingress for the web app."),
  },
  limitWebhooks: flag(
    false,
    "Send webhooks only to the controller and `webhookOrigins`. Otherwise an admin can name any URL.",
  ),
  webhookOrigins: set(ORIGIN, "More origins that the store may send webhooks to. They need `limitWebhooks`."),
  persistence: {
    size: text("1Gi", "The size of the claim, which an uninstall keeps.", matching("^[0-9.]+[KMGT]i?$")),
    storageClass: text("", "Its class: block or local storage, not NFS. Empty: the cluster's default.", NAME),
    existingClaim: text("", "Use this claim, and make none.", NAME),
  },
  resources: object("Requests and limits of the store.", {
    requests: { cpu: "50m", memory: "128Mi" },
    limits: { memory: "512Mi" },
  }),
  extraEnv: objects("More variables for the store."),
  ...placement("the store's pod"),
};

const PODS: Group = {
  resources: object("Requests and limits of each controller.", {
    requests: { cpu: "50m", memory: "128Mi" },
    limits: { memory: "1Gi" },
  }),
  podDisruptionBudget: {
    enabled: flag(true, "With two replicas or more, let a drain take one pod of a Deployment at a time."),
  },
  ...placement("the controller's pods"),
  topologySpreadConstraints: objects(
    "Each gets its Deployment's `labelSelector` unless it has one. Empty: spread over nodes and zones where possible.",
  ),
  priorityClassName: text("", "The priority class of all pods.", NAME),
  podLabels: map("More labels for all pods."),
  podAnnotations: map("Annotations for all pods."),
  podSecurityContext: object("The security context of all pods. Set a field to null to drop it.", {
    runAsNonRoot: true,
    runAsUser: 65_532,
    runAsGroup: 65_532,
    fsGroup: 65_532,
    fsGroupChangePolicy: "OnRootMismatch",
    seccompProfile: { type: "RuntimeDefault" },
  }),
  securityContext: object("The security context of all containers.", {
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"] },
  }),
  extraArgs: new Setting({ type: "array", items: STRING }, [], "More flags for the controller."),
  extraEnv: objects("More variables for the controller."),
  extraVolumes: objects("More volumes for the controller's pods."),
  extraVolumeMounts: objects("More mounts for the controller."),
};

export const VALUES: Group = {
  image: {
    repository: text(
      "occson-operator",
      "The image, which may end in a tag or a digest. The default is a local build, which is never pulled.",
      matching("^\\S+$"),
    ),
    tag: text("", "Empty: the chart's `appVersion`."),
    digest: text("", "A `sha256:` digest, which wins over the tag.", matching("^(sha256:[0-9a-f]{64})?$")),
    pullPolicy: choice(
      "",
      ["", "Always", "IfNotPresent", "Never"],
      "Empty: `Never` for the default repository, which allows no other, and `IfNotPresent` for yours.",
    ),
  },
  imagePullSecrets: objects("Secrets for your registry, each as `{name}`."),
  crds: { install: flag(true, "Install and upgrade the CRD. An uninstall keeps it.") },
  canary: {
    installPolicy: new Setting(
      { type: ["boolean", "null"] },
      null,
      "Install the MutatingAdmissionPolicy that `rollout.strategy: Canary` needs, if the cluster has that API (Kubernetes 1.36 and later). Null: as `crds.install`.",
    ),
  },
  ...CONTROLLER,
  webhook: WEBHOOK,
  metrics: METRICS,
  networkPolicy: {
    enabled: flag(false, "Make a NetworkPolicy for the controller, and one for the store."),
    webhookFrom: objects("Peers that may call the webhook port, besides the chart's store. Empty: any."),
    metricsFrom: objects("Peers that may call the metrics ports. Empty: any."),
    storeFrom: objects("Peers that may call the store, besides the controller. Empty: any."),
    storeUiFrom: objects("Peers that may call the store's web app, such as the Ingress controller. Empty: any."),
    egress: objects(
      "The controller's egress rules. Empty: DNS, TCP 443, 6443 and 8443, and the ports of the origins and proxies, to any address.",
    ),
    storeEgress: objects("The store's egress rules, besides DNS and the controller's webhook port."),
  },
  rbac: {
    create: flag(true, "Make the roles and their bindings."),
    aggregate: flag(
      true,
      "Add the resource to `view`, `edit` and `admin`. A release with `watchNamespaces` and no CRD never does.",
    ),
  },
  serviceAccount: {
    create: flag(true, "Make the controller's service account."),
    name: text("", "Its name. Empty: the full name.", NAME),
    annotations: map("Its annotations."),
  },
  ...PODS,
  store: STORE,
  fullnameOverride: text(
    "",
    "The full name, which objects' names start with. Empty: the release's, with `-occson-operator` unless it has that.",
    NAME,
  ),
  commonLabels: map("More labels for every object."),
  enabled: flag(true, "Not read here. It is for the `condition` of a parent chart."),
  global: object("Not read here. Helm passes it down from a parent chart."),
};
