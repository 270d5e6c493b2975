/** Opens a document as the resource that reads it does, and has the controller take up a change. */
import { formatOf } from "../../api/defaults.ts";
import type { Source } from "../../api/types.ts";
import { documentPath } from "../../occson/address.ts";
import { type Resource, withCluster } from "../kubectl/cluster.ts";
import { credentialsOf } from "../kubectl/credentials.ts";
import { sync } from "../kubectl/sync.ts";
import { warn } from "../plaintext.ts";
import { withServer, withWriteToken } from "../release/server.ts";
import type { AddressFlags, Use, Work } from "./address-types.ts";
import { withClient } from "./connection.ts";

export function throughResource<Flags extends AddressFlags>(
  name: string,
  flags: Flags,
  use: Use,
  work: Work<Flags>,
): Promise<void> {
  return withCluster(flags, async (cluster) => {
    const resource = await cluster.get(name);
    const source = chooseSource(resource, use, flags.source);
    const { token, passphrase, salt } = await credentialsOf(cluster, { ...resource.spec, sources: [source] });
    const { scheme, digest, iterations } = source.encryption ?? {};
    // The resource decides how the document is read, whatever the environment holds for other documents.
    const reading = {
      passphrase,
      salt,
      scheme,
      digest,
      iterations,
      encoding: source.encoding,
      format: formatOf(source),
    };

    const saved = await withServer(cluster, flags, async ({ connection, pod }) => {
      const run = (accessToken: string): Promise<boolean> =>
        work(source.path, { ...flags, ...connection, ...reading, accessToken });
      if (!use.writes) return run(token);
      if (flags.accessToken || !pod) return run(flags.accessToken || token);
      const workspace = await withClient({ ...connection, accessToken: token }, (client) => client.workspace());
      return withWriteToken(pod, workspace, run);
    });
    if (!saved) return;
    if (resource.spec.suspend) warn(`${resource.metadata.name} is suspended, so its Secret stays as it is.`);
    else await sync(cluster, resource.metadata.name, flags);
  });
}

function chooseSource({ metadata: { name }, spec }: Resource, use: Use, path: string | undefined): Source {
  const named = spec.sources.filter((it) => path === undefined || documentPath(it.path) === documentPath(path));
  const fitting = named.filter((it) => use.takes(formatOf(it)));
  const [source] = fitting;
  const listed = spec.sources.map((it) => `${documentPath(it.path)} (${formatOf(it)})`).join(", ");
  if (named.length === 0) throw new Error(`${name} has no such source. It reads ${listed}.`);
  if (!source) throw new Error(`This command cannot work on a source of that format. ${name} reads ${listed}.`);
  if (fitting.some((other) => other.path !== source.path))
    throw new Error(`${name} reads ${listed}. Choose one with --source.`);
  // Whoever can edit the resource must not be able to send the user's token elsewhere.
  if (/^https?:/i.test(source.path))
    throw new Error(`That source of ${name} names a server of its own. Give its URL in place of odoc/${name}.`);
  return source;
}
