/** Reads from the chart's Deployments which server the controller fetches from. */
import { OPERATOR } from "../../api/names.ts";
import { hasStatus } from "../../kube/errors.ts";
import { type KubeObject, pathOf } from "../../kube/objects.ts";
import { DEFAULT_API_URL } from "../../occson/address.ts";
import type { Cluster } from "../kubectl/cluster.ts";
import { readSecret } from "../kubectl/secrets.ts";

export interface Release {
  apiUrl: string;
  /** It is set if that URL leads to the release's own store. */
  store?: { namespace: string; name: string; ca: string | undefined };
}

interface Deployment extends KubeObject {
  spec: { template: { spec: { containers: Container[]; volumes?: Volume[] } } };
}

interface Container {
  name: string;
  args?: string[];
  env?: { name: string; value?: string }[];
}

interface Volume {
  name: string;
  configMap?: { name: string; items?: { key: string }[] };
  secret?: { secretName: string; items?: { key: string }[] };
}

const ADVICE = "Name the chart's namespace with --release-namespace, or the server with --api-url.";

/** It looks in one namespace only. Anyone can label a Deployment in their own, and must not be sent tokens for that. */
export async function findRelease(cluster: Cluster, namespace: string): Promise<Release> {
  const deployments = await listDeployments(cluster, namespace);
  const component = (name: string): Deployment[] =>
    deployments.filter(({ metadata }) => metadata.labels?.["app.kubernetes.io/component"] === name);
  const controllers = component("controller").filter((it) => serves(it, cluster.namespace));
  const [controller] = controllers;
  if (!controller)
    throw new Error(`No controller in the namespace ${namespace} serves the namespace ${cluster.namespace}. ${ADVICE}`);
  const apiUrl = apiUrlOf(controller);
  if (apiUrl === undefined || controllers.some((other) => apiUrlOf(other) !== apiUrl))
    throw new Error(`Cannot tell which server the controllers in the namespace ${namespace} use. Pass --api-url.`);

  const store = component("store").find(
    ({ metadata }) => URL.parse(apiUrl)?.hostname === `${metadata.name}.${namespace}.svc`,
  );
  if (!store) return { apiUrl };
  const ca = apiUrl.startsWith("https:") ? await authorityOf(cluster, controller) : undefined;
  return { apiUrl, store: { namespace, name: store.metadata.name, ca } };
}

async function listDeployments({ client }: Cluster, namespace: string): Promise<Deployment[]> {
  const found: Deployment[] = [];
  const path = pathOf({ apiVersion: "apps/v1", plural: "deployments" }, namespace);
  const query = { labelSelector: `app.kubernetes.io/name=${OPERATOR}` };
  await client
    .list<Deployment>(path, { query }, (page) => found.push(...page))
    .catch((error: unknown) => {
      throw hasStatus(error, 403)
        ? new Error(`You may not list the Deployments of the namespace ${namespace}. ${ADVICE}`)
        : error;
    });
  return found;
}

const containerOf = ({ spec }: Deployment): Container | undefined =>
  spec.template.spec.containers.find(({ name }) => name === "controller");

/** The chart writes `--flag=value`, and its `extraArgs` may hold the two as separate words. */
function valuesOf(controller: Deployment, flag: string): string[] {
  const args = containerOf(controller)?.args ?? [];
  return args.flatMap((arg, index) => {
    if (arg === flag) return args[index + 1] ?? [];
    return arg.startsWith(`${flag}=`) ? arg.slice(flag.length + 1) : [];
  });
}

function serves(controller: Deployment, namespace: string): boolean {
  const watched = valuesOf(controller, "--namespace").flatMap((list) => list.split(/[\s,]+/));
  return watched.length === 0 || watched.includes(namespace);
}

/** Nothing if the URL is in a variable that takes its value from elsewhere. */
function apiUrlOf(controller: Deployment): string | undefined {
  const variable = containerOf(controller)?.env?.find(({ name }) => name === "OCCSON_API_URL");
  return valuesOf(controller, "--api-url").at(-1) ?? (variable ? variable.value : DEFAULT_API_URL);
}

/** The certificates that the chart's value `ca` names. */
async function authorityOf(
  cluster: Cluster,
  { metadata: { namespace }, spec }: Deployment,
): Promise<string | undefined> {
  const { configMap, secret } = spec.template.spec.volumes?.find(({ name }) => name === "ca") ?? {};
  const key = (configMap ?? secret)?.items?.[0]?.key ?? "";
  if (secret) {
    const encoded = (await readSecret(cluster, secret.secretName, namespace))?.data?.[key];
    return encoded && Buffer.from(encoded, "base64").toString();
  }
  if (!configMap) return undefined;
  const path = pathOf({ apiVersion: "v1", plural: "configmaps" }, namespace, configMap.name);
  return (await cluster.client.get<{ data?: Record<string, string> }>(path))?.data?.[key];
}
