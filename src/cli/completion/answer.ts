/**
 * Answers a shell, or kubectl, in the form that kubectl's plugins use: a candidate on each line, with its description
 * after a tab, and then `:0` if file names fit or `:4` if they do not. For `--flag=…`, the candidates are bare values.
 */
import type { Argument, Option } from "commander";
import { commandFirst } from "../arguments.ts";
import { loadProgram, type ProgramName } from "../commands.ts";
import { contextNames, namespaceNames, resourceNames } from "./names.ts";
import { optionIn, type Position, positionAfter, takes } from "./position.ts";

type Candidates = { word: string; description?: string }[] | "files";

/** The arguments that may be files, as `COMMAND ARGUMENT`. An option says so by its placeholder. */
const FILE_ARGUMENTS = new Set(["cp source", "cp destination", "diff a", "diff b", "run command", "run arguments"]);
const FILE_PLACEHOLDER = /<(file|manifest)>/;

/** The last of `words` is the one being typed, and may be empty. */
export async function answer(name: ProgramName, words: readonly string[]): Promise<string> {
  const before = words.slice(0, -1);
  const program = await loadProgram(name, commandFirst(before)[0]);
  const position = positionAfter(program, before);
  const candidates = position ? await candidatesFor(position, words.at(-1) ?? "") : [];
  if (candidates === "files") return ":0\n";
  const lines = candidates.map(({ word, description }) => (description ? `${word}\t${description}` : word));
  return [...lines, ":4", ""].join("\n");
}

async function candidatesFor(position: Position, typed: string): Promise<Candidates> {
  const { command, option, argument, literal } = position;
  const help = command.createHelp();
  if (option && takes(option, typed)) return starting(typed, await optionValues(position, option));
  if (!literal && typed.startsWith("-")) {
    const attached = optionIn(command, typed);
    if (attached.option && typed.includes("="))
      return starting(attached.value ?? "", await optionValues(position, attached.option));
    const flags = help.visibleOptions(command).map(({ short, long, description }) => ({
      word: (typed === short ? short : long) ?? short ?? "",
      description,
    }));
    return starting(typed, flags);
  }
  if (argument) return starting(typed, await argumentValues(position, argument, typed));
  const commands = help
    .visibleCommands(command)
    .map((each) => ({ word: each.name(), description: each.description() }));
  return starting(typed, commands);
}

const starting = (typed: string, all: Candidates): Candidates =>
  all === "files" ? all : all.filter(({ word }) => word.startsWith(typed));

const plain = (words: readonly string[]): Candidates => words.map((word) => ({ word }));

async function optionValues({ values }: Position, { argChoices, flags, long }: Option): Promise<Candidates> {
  if (argChoices) return plain(argChoices);
  if (FILE_PLACEHOLDER.test(flags)) return "files";
  if (long === "--context") return plain(await contextNames(values));
  return long?.endsWith("-namespace") ? plain(await namespaceNames(values)) : [];
}

async function argumentValues({ command, values }: Position, argument: Argument, typed: string): Promise<Candidates> {
  if (argument.argChoices) return plain(argument.argChoices);
  if (FILE_ARGUMENTS.has(`${command.name()} ${argument.name()}`)) return "files";
  const usesCluster = command.options.some(({ long }) => long === "--context");
  // `create` takes a name that is not there yet.
  if (!usesCluster || command.name() === "create" || !["name", "address"].includes(argument.name())) return [];
  const prefix = argument.name() === "address" || typed.startsWith("odoc/") ? "odoc/" : "";
  // The cluster is not asked about an address such as occson://….
  if (!prefix.startsWith(typed) && !typed.startsWith(prefix)) return [];
  return plain((await resourceNames(values)).map((name) => prefix + name));
}
