import { Command, InvalidArgumentError, Option } from "commander";
import { stringify } from "yaml";
import { ANNOTATIONS } from "../../api/names.ts";
import { RESOURCES } from "../../api/resource.ts";
import { hasStatus } from "../../kube/errors.ts";
import { pathOf } from "../../kube/objects.ts";
import { addCredentialOptions } from "../credentials.ts";
import { formatOption } from "../document/format.ts";
import { addReleaseOptions } from "../release/flags.ts";
import { type Cluster, withCluster } from "./cluster.ts";
import { type Draft, type DraftFlags, draftFromFile, draftFromSecret } from "./create/draft.ts";
import { type UploadFlags, upload } from "./create/upload.ts";
import { follow, type WaitFlags, withWaitFlags } from "./follow.ts";
import { annotateSecret, readSecret } from "./secrets.ts";

interface Flags extends DraftFlags, UploadFlags, WaitFlags {
  fromFile?: string;
  fromSecret?: string;
  dryRun?: string | true;
  output?: "yaml" | "json";
}

export function command(): Command {
  return withWaitFlags(addReleaseOptions(addCredentialOptions(new Command("create"))))
    .description("encrypt and upload a file or a Secret, make the resource that reads it, and wait for its Secret")
    .argument("<name>", "the resource, and its Secret")
    .addOption(new Option("--from-file <file>", "a .env or another file; - is standard input").conflicts("fromSecret"))
    .option("--from-secret <name>", "a Secret to copy; the resource takes it over if it has the same name")
    .option("--path <address>", "where the document goes (default: occson://NAMESPACE/NAME/FILE)")
    .addOption(formatOption("binary").conflicts("fromSecret"))
    .addOption(
      new Option("--encoding <label>", "the file's encoding, if not UTF-8 or marked UTF-16").conflicts("fromSecret"),
    )
    .option("--workspace <name>", "in the chart's store, the document's workspace (default: the namespace's name)")
    .option("-l, --label <key=value>", "a label for the resource and its credentials; repeat it for more", parseLabel)
    .option("-f, --force", "replace the document if it exists with other content")
    .addOption(new Option("--dry-run [mode]", "only print the resource").choices(["client"]))
    .addOption(new Option("-o, --output <format>", "how --dry-run prints (default: yaml)").choices(["yaml", "json"]))
    .action(run);
}

function parseLabel(text: string, previous: Record<string, string> = {}): Record<string, string> {
  const [, key, value = ""] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError("Expected KEY=VALUE.");
  return { ...previous, [key]: value };
}

async function run(name: string, flags: Flags): Promise<void> {
  const { fromFile, fromSecret, namespace, dryRun, output } = flags;
  if (!fromFile && !fromSecret) throw new Error("Say what to upload, with --from-file or --from-secret.");
  if (output && !dryRun) throw new Error("--output needs --dry-run.");
  const print = ({ resource }: Draft): void => {
    const yaml = { version: "1.1", aliasDuplicateObjects: false } as const;
    process.stdout.write(output === "json" ? `${JSON.stringify(resource, null, 2)}\n` : stringify(resource, yaml));
  };
  // This case needs no kubeconfig.
  if (dryRun && fromFile && namespace) return print(await draftFromFile({ namespace, name }, fromFile, flags));
  await withCluster(flags, async (cluster) => {
    const draft = fromFile
      ? await draftFromFile({ namespace: cluster.namespace, name }, fromFile, flags)
      : await draftFromSecret(cluster, name, fromSecret ?? "", flags);
    if (dryRun) print(draft);
    else await create(cluster, draft, flags);
  });
}

/** The resource comes last, and each earlier step accepts its own result, so a run that broke off can be repeated. */
async function create(cluster: Cluster, draft: Draft, flags: Flags): Promise<void> {
  const { name } = draft.resource.metadata;
  const path = pathOf(RESOURCES, cluster.namespace);
  await cluster.client.dryRunCreate(path, draft.resource).catch((error: unknown) => {
    if (hasStatus(error, 409))
      throw new Error(`${name} exists already. To change its document, use "kubectl occson edit odoc/${name}".`);
    if (hasStatus(error, 404) && !error.explain().includes('namespaces "'))
      throw new Error("This cluster does not know the kind OccsonDocument. Install the chart first.");
    throw error;
  });
  if (!draft.adopted) await refuseStrangersSecret(cluster, name);

  await upload(cluster, draft, flags);
  if (draft.adopted) await annotateSecret(cluster, draft.adopted, { [ANNOTATIONS.managedBy]: name });
  await cluster.client.create(path, draft.resource);
  console.log(`Made the OccsonDocument ${name}.`);
  await follow(cluster, name, flags, () => true);
}

async function refuseStrangersSecret(cluster: Cluster, name: string): Promise<void> {
  const secret = await readSecret(cluster, name);
  if (secret && secret.metadata.annotations?.[ANNOTATIONS.managedBy] !== name)
    throw new Error(
      `Secret ${name} exists already. Choose another name, or take it over with its data by --from-secret ${name}.`,
    );
}
