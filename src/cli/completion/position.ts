/** Finds, from the commands' own definitions, what the next word of an unfinished line can be. Pure. */
import type { Argument, Command, Option } from "commander";
import { clusterCommand } from "../kubectl/cluster.ts";

export interface Position {
  command: Command;
  /** The values given so far, by the options' attribute names. */
  values: Record<string, string>;
  /** The option whose value comes next. */
  option?: Option;
  /** The argument that comes next, unless an option does. */
  argument?: Argument;
  /** `--` has ended the options. */
  literal: boolean;
}

/** kubectl's flags may come before the command that they belong to. */
const LEADING_OPTIONS = clusterCommand("", "").options;

/** The option that `word` names, and the value that is attached to it as in `--output=json` or `-ojson`. */
export function optionIn(command: Command, word: string): { option?: Option; value?: string } {
  const [, flag, rest] = /^(--[^=]*|-.)(.*)$/s.exec(word) ?? [];
  const options = command.parent ? command.options : [...command.options, ...LEADING_OPTIONS];
  const option = options.find(({ long, short }) => flag && (flag === long || flag === short));
  return { option, value: rest ? rest.replace(/^=/, "") : undefined };
}

/** An option whose value may be left out takes the next word unless that is a flag. */
export const takes = (option: Option, word: string): boolean => option.required || !word.startsWith("-");

/** Undefined if the words name no command. */
export function positionAfter(program: Command, words: readonly string[]): Position | undefined {
  const position: Position = { command: program, values: {}, literal: false };
  let given = 0;
  for (const word of words) {
    const { command, option, literal } = position;
    if (option && takes(option, word)) {
      position.values[option.attributeName()] = word;
      position.option = undefined;
    } else if (!literal && /^-./.test(word)) {
      readFlag(position, word);
    } else if (command.commands.length === 0) {
      given++;
    } else if (word !== "help") {
      const child = command.commands.find((each) => each.name() === word);
      if (!child) return undefined;
      position.command = child;
    }
  }
  const all = position.command.registeredArguments;
  return { ...position, argument: all[given] ?? all.find(({ variadic }) => variadic) };
}

function readFlag(position: Position, word: string): void {
  const { option, value } = optionIn(position.command, word);
  position.option = undefined;
  if (word === "--") position.literal = true;
  else if (option && value !== undefined) position.values[option.attributeName()] = value;
  else if (option?.required || option?.optional) position.option = option;
}
