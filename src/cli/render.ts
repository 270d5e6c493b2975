import { Command, Option } from "commander";
import { Failure } from "../api/reasons.ts";
import { render } from "../render/index.ts";
import { TARGET } from "../render/merged.ts";
import { addCredentialOptions } from "./credentials.ts";
import { type Resource, readResources } from "./render/manifests.ts";
import { formatSecrets, type Output, type RenderedResource } from "./render/output.ts";
import { Plaintexts, type SupplyFlags } from "./render/plaintexts.ts";

interface RenderFlags extends SupplyFlags {
  filename: string[];
  name?: string;
  reveal?: boolean;
  output: Output;
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function command(): Command {
  const options = new Command("render")
    .description("print the Secret that a manifest gives, with no cluster")
    .requiredOption("-f, --filename <manifest>", "a file, a folder, or - for standard input; repeat it", repeated)
    .option("--name <resource>", "render only the resource of this name")
    .option(
      "--local <path=file>",
      "take a document's plaintext from a file, or - for standard input; repeat it",
      repeated,
    )
    .option("--reveal", "print the values instead of masking them")
    .addOption(new Option("-o, --output <format>", "how to print").choices(["yaml", "json"]).default("yaml"));
  return addCredentialOptions(options)
    .addOption(new Option("--salt <text>", "the salt of sources with the scheme IvPrefixed").env("OCCSON_SALT"))
    .addOption(
      new Option("--allow-origin <origin>", "another origin that sources may name; repeat it or use commas")
        .env("OCCSON_ALLOW_ORIGIN")
        .argParser((value: string, earlier: string[] = []) => [...earlier, ...value.split(",").filter(Boolean)]),
    )
    .action(renderManifests);
}

async function renderManifests(flags: RenderFlags): Promise<void> {
  const inputs = [...flags.filename, ...(flags.local ?? [])];
  if (inputs.filter((input) => input === "-" || input.endsWith("=-")).length > 1)
    throw new Error("Standard input can be read only once. Put the rest in files.");
  const all = await readResources(flags.filename);
  const resources = all.filter(({ name }) => flags.name === undefined || name === flags.name);
  if (resources.length === 0)
    throw new Error(`The manifests hold no OccsonDocument${flags.name === undefined ? "" : ` named ${flags.name}`}.`);

  const plaintexts = await Plaintexts.open(all, flags);
  const rendered: RenderedResource[] = [];
  for (const resource of resources) {
    try {
      rendered.push(await renderResource(resource, plaintexts));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      report("error", resource, `${error.reason}: ${error.message}`);
    }
  }
  // A pipeline must not take some of the Secrets for all of them.
  if (rendered.length < resources.length) process.exitCode = 1;
  else process.stdout.write(formatSecrets(rendered, flags.output, flags.reveal ?? false));
}

async function renderResource(resource: Resource, plaintexts: Plaintexts): Promise<RenderedResource> {
  const { spec } = resource;
  const { data, warnings } = await render(spec, await plaintexts.of(spec.sources));
  if (spec.pinnedRevision !== undefined)
    report("warning", resource, "pinnedRevision is set, so the cluster serves that revision and not this.");
  for (const { source, line, message } of warnings) {
    const place = source === TARGET ? "" : `Source ${source}${line === undefined ? "" : `, line ${line}`}: `;
    report("warning", resource, place + message);
  }
  return { ...resource, data };
}

function report(level: "error" | "warning", { name, namespace }: Resource, message: string): void {
  process.stderr.write(`${level}: ${namespace ? `${namespace}/` : ""}${name}: ${message}\n`);
}
