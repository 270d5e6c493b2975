import { HISTORY_LABEL } from "../api/names.ts";
import { type KubeObject, keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import { type WatchContext, Watcher } from "../kube/watcher.ts";
import type { SecretCache } from "./cache.ts";
import type { HistoryIndex } from "./history-index.ts";

/**
 * One watch on the metadata of all Secrets, since credentials carry no label to select by. The list before it asks only
 * for kept revisions, so other people's Secrets are never listed, and their events are dropped as they come.
 * Returns a function that starts it, or starts it over, and resolves when it is current.
 */
export function watchSecrets(
  context: WatchContext,
  namespaces: readonly string[],
  { secrets, history }: { secrets: SecretCache; history: HistoryIndex },
): () => Promise<unknown> {
  const watchers = (namespaces.length > 0 ? namespaces : [""]).map((namespace) => {
    const path = pathOf(SECRETS, namespace);
    return new Watcher<KubeObject>(context, {
      path,
      metadataOnly: true,
      async list() {
        const kept = new Set<string>();
        const options = { query: { labelSelector: HISTORY_LABEL }, metadataOnly: true };
        const version = await context.client.list<KubeObject>(path, options, (items) => {
          for (const { metadata } of items) {
            history.onEvent(metadata, false);
            kept.add(keyOf(metadata));
          }
        });
        history.retain(namespace, kept);
        secrets.onGap(namespace);
        return version;
      },
      onEvent({ metadata }, deleted) {
        history.onEvent(metadata, deleted);
        secrets.onEvent(metadata, deleted);
      },
    });
  });
  return () => Promise.all(watchers.map((watcher) => watcher.sync()));
}
