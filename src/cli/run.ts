// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
import { Command, Option } from "commander";
import { expand } from "../render/expand.ts";
import type { LineWarning, Parsed } from "../render/parsed.ts";
import { runChild } from "./child.ts";
import { addClientOptions, type ClientFlags, download } from "./client.ts";
import { DIALECTS, type Dialect, printWarnings, readText } from "./plaintext.ts";

interface RunFlags extends ClientFlags {
  format: Dialect;
  expand?: boolean;
}

export function command(): Command {
  const run = addClientOptions(new Command("run"));
  return run
    .description("run a command with a .env document in its environment")
    .usage("[options] <document> -- <command> [arguments...]")
    .argument("<document>", "occson://PATH or a full URL")
    .argument("<command>", "what to run")
    .argument("[arguments...]", "its arguments")
    .addOption(
      new Option("--format <name>", "dotenv-literal keeps quotes, as the gem does; dotenv reads as the operator does")
        .choices(Object.keys(DIALECTS))
        .default("dotenv-literal"),
    )
    .option("--expand", "replace ${NAME} and ${NAME:-text} with the document's own keys, never the environment's")
    .action(async (address: string, file: string, args: string[], flags: RunFlags) => {
      const parsed = DIALECTS[flags.format](readText(await download(address, flags), flags.encoding));
      if (run.getOptionValueSource("format") === "default") printWarnings(keptSyntax(parsed));
      const { entries, warnings } = flags.expand ? expand(parsed, () => undefined) : parsed;
      printWarnings(warnings);
      const variables = Object.fromEntries(entries.map(({ key, value }) => [key, value]));
      process.exitCode = await runChild(file, args, { ...process.env, ...variables });
    });
}

/** The first line of each kind on which the default reading keeps what the operator would drop. */
function keptSyntax({ entries }: Parsed): LineWarning[] {
  const kinds = [
    ["The quotes were kept in the value", entries.filter(({ quote }) => quote)],
    ["The word export was kept in the name", entries.filter(({ key }) => /^[ \t]*export[ \t]+\S/.test(key))],
    ["A blank was kept in the name", entries.filter(({ key }) => /^[ \t]|[ \t]$/.test(key))],
    ["A comment was kept in the value", entries.filter(({ quote, value }) => !quote && /[ \t]#/.test(value))],
  ] as const;
  return kinds.flatMap(([what, [first, ...others]]) => {
    const more = others.length > 0 ? `, here and on ${others.length} more of the lines` : "";
    const message = `${what}${more}. Pass --format dotenv to read as the operator does, or --format dotenv-literal if this is meant.`;
    return first ? [{ line: first.line, message }] : [];
  });
}
