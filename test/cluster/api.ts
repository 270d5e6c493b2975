/** A small client for tests, which shares no code with the controller's. */
import { Agent, request } from "node:https";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";

const plural = (kind) => kind.toLowerCase().replace(/s$/, "se").replace(/y$/, "ie").concat("s");

const API_VERSIONS = {
  OccsonDocument: "secrets.occson.com/v1alpha1",
  Deployment: "apps/v1",
  StatefulSet: "apps/v1",
  DaemonSet: "apps/v1",
  ReplicaSet: "apps/v1",
  ControllerRevision: "apps/v1",
  Lease: "coordination.k8s.io/v1",
};

export function pathOf(kind, namespace, name, apiVersion = API_VERSIONS[kind] ?? "v1") {
  const root = apiVersion === "v1" ? "/api/v1" : `/apis/${apiVersion}`;
  return `${root}${namespace ? `/namespaces/${namespace}` : ""}/${plural(kind)}${name ? `/${name}` : ""}`;
}

export function connect({ server, ca, token = undefined, cert = undefined, key = undefined }) {
  const agent = new Agent({ ca, cert, key, keepAlive: true, timeout: 20_000 });
  const open = (method, path, body, type, signal) =>
    new Promise((resolve, reject) => {
      const headers = {
        ...(token && { authorization: `Bearer ${token}` }),
        "content-type": type ?? "application/json",
      };
      request(server + path, { method, agent, headers, signal }, resolve)
        .on("error", reject)
        .end(body === undefined ? undefined : JSON.stringify(body));
    });

  /** Throws an error with `status` for any answer but a success. */
  async function call(method, path, body = undefined, type = undefined) {
    const response = await open(method, path, body, type);
    const reply = await text(response);
    const value = response.headers["content-type"]?.includes("json") ? JSON.parse(reply) : reply;
    if (response.statusCode < 300) return value;
    const message = `${method} ${path}: ${response.statusCode} ${value.message ?? reply}`;
    throw Object.assign(new Error(message), { status: response.statusCode });
  }

  return {
    call,
    create: (object) =>
      call("POST", pathOf(object.kind, object.metadata.namespace, undefined, object.apiVersion), {
        apiVersion: API_VERSIONS[object.kind] ?? "v1",
        ...object,
      }),
    /** The object, or undefined if there is none. */
    get: (kind, namespace, name) =>
      call("GET", pathOf(kind, namespace, name)).catch((error) => {
        if (error.status !== 404) throw error;
      }),
    list: async (kind, namespace = undefined, query = "") =>
      (await call("GET", `${pathOf(kind, namespace)}?${query}`)).items,
    patch: (kind, namespace, name, patch) =>
      call("PATCH", pathOf(kind, namespace, name), patch, "application/merge-patch+json"),
    remove: (kind, namespace, name, options = undefined) =>
      call("DELETE", pathOf(kind, namespace, name) + (options ? `?${new URLSearchParams(options)}` : "")),

    /** Reports every object as ADDED and then each change, until `signal` aborts. Starts over when cut off. */
    async watch(path, onEvent, signal) {
      while (!signal.aborted) {
        try {
          const url = `${path}${path.includes("?") ? "&" : "?"}watch=true`;
          const response = await open("GET", url, undefined, undefined, signal);
          for await (const line of createInterface({ input: response })) {
            const { type, object } = JSON.parse(line);
            if (object?.metadata?.name) onEvent(type, object);
          }
        } catch (error) {
          if (!error.code) throw error;
        }
        await new Promise((resolve) => setTimeout(resolve, 100));
      }
    },
    close: () => agent.destroy(),
  };
}
