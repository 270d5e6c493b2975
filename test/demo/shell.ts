/** What a person pastes into another terminal while the demo runs. */
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { linkCommand } from "../support/installed.ts";
import { DOCUMENT, PASSPHRASE } from "./script.ts";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function openShell({ cluster, store, namespace }) {
  // kubectl finds a plugin only as a file on PATH, so a shell function will not do.
  const { folder, path } = linkCommand(tmpdir());
  return {
    text: `
  export KUBECONFIG=${quoted(cluster.kubeconfig)} PATH=${quoted([path, cluster.bin].filter(Boolean).join(":"))}:"$PATH"
  export OCCSON_API_URL=${store.url} OCCSON_ACCESS_TOKEN=${store.token} OCCSON_PASSPHRASE=${quoted(PASSPHRASE)}

  kubectl occson --help
  kubectl -n ${namespace} get odoc,secrets,deployments,pods
  occson-operator set ${DOCUMENT} DB_PASSWORD=mine
  kubectl occson sync shop -n ${namespace}
  kubectl occson status -n ${namespace}
  kubectl occson history shop -n ${namespace}
  kubectl occson rollback shop -n ${namespace}`,
    stop: () => rmSync(folder, { recursive: true, force: true }),
  };
}
