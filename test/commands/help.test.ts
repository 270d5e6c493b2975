import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { commandFirst } from "../../src/cli/arguments.ts";
import { loadProgram, PLUGIN, PROGRAM } from "../../src/cli/commands.ts";
import { EXAMPLES, PLUGIN_EXAMPLES } from "../../src/cli/examples.ts";
import { addHelp } from "../../src/cli/help.ts";
import released from "../fixtures/names-0.1.0.json" with { type: "json" };
import { ENTRY, runCommand, runProgram } from "../support/command.ts";
import { linkCommand } from "../support/installed.ts";
import { temporaryFolder } from "../support/loopback.ts";

/** A command and all below it, each with the words that name it. */
const walk = (command, path = []) => [
  { command, key: path.join(" ") },
  ...command.commands.flatMap((child) => walk(child, [...path, child.name()])),
];

function helpOf(command) {
  let text = "";
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

/** The arguments that a shell makes of a line, less its redirection. */
const wordsOf = (line) =>
  execFileSync("sh", ["-fc", `printf '%s\\0' ${line.replace(/ [<>] \S+$/, "")}`], { encoding: "utf8" })
    .split("\0")
    .slice(0, -1);

/** Parses with the real definitions, but runs nothing. Returns the command that would have run. */
async function commandRunBy(name, words) {
  const program = await loadProgram(name);
  let ran;
  for (const { command, key } of walk(program)) {
    command.exitOverride().configureOutput({ writeErr() {} });
    if (command.commands.length === 0) command.action(() => (ran = key));
  }
  await program.parseAsync(commandFirst(words), { from: "user" });
  return ran;
}

describe.for([PROGRAM, PLUGIN])("%s", (name) => {
  test("every command's help has an example of that command, which parses", async () => {
    const program = await loadProgram(name);
    addHelp(program);
    for (const { command, key } of walk(program)) {
      const help = helpOf(command);
      expect(help).toContain(`Usage: ${name} ${key}`);
      const lines = help.split("\nExamples:\n")[1].match(/^ {2}[^#].*/gm) ?? [];
      expect(lines, `"${key}" needs an entry in src/cli/examples.ts`).not.toEqual([]);
      for (const line of lines) {
        const call = new RegExp(`(?:^ {2}|<\\()${name} ([^)|]*)`).exec(line)?.[1];
        expect(call, line).toBeDefined();
        expect(`${await commandRunBy(name, wordsOf(call))} `, line).toMatch(
          key ? new RegExp(`^${key} `) : /^(?!undefined)/,
        );
      }
    }
  });

  test.for(["sync --retry", "sync shop --again", "status -o yaml", "server backup --db store.db"])(
    "the same parse refuses: %s",
    (line) => expect(commandRunBy(name, wordsOf(line))).rejects.toThrow(/^error: /),
  );
});

test("no example is of a command that does not exist", async () => {
  const keys = walk(await loadProgram(PROGRAM)).map(({ key }) => key);
  expect(Object.keys({ ...EXAMPLES, ...PLUGIN_EXAMPLES }).filter((key) => !keys.includes(key))).toEqual([]);
});

test("the controller shows its example when asked, though it starts without", async () => {
  for (const args of [
    ["controller", "--help"],
    ["controller", "-h"],
    ["help", "controller"],
  ])
    expect((await runCommand(args)).stdout).toMatch(/^Examples:\n.*\n {2}occson-operator controller /m);
});

test("a controller that starts loads neither examples nor completion", async () => {
  const trace = `import { appendFileSync } from "node:fs"; import { registerHooks } from "node:module";
    registerHooks({ load(url, context, next) { const loaded = next(url, context); appendFileSync(process.env.TRACE, loaded.source ?? ""); return loaded; } });`;
  const loadedBy = async (...args) => {
    const env = { TRACE: join(temporaryFolder(), "sources") };
    await runProgram(
      process.execPath,
      ["--import", `data:text/javascript,${encodeURIComponent(trace)}`, ENTRY, ...args],
      { env },
    );
    return readFileSync(env.TRACE, "utf8");
  };
  const marks = ["Bring back version 2", "COMPREPLY", "cp destination"];
  const others = (await loadedBy("completion", "zsh")) + (await loadedBy("__complete", "sync", "--"));
  expect(marks.filter((mark) => others.includes(mark))).toEqual(marks);
  const controller = await loadedBy("controller");
  expect(controller.includes("--leader-elect")).toBe(true);
  expect(marks.filter((mark) => controller.includes(mark))).toEqual([]);
});

describe("called as kubectl-occson", () => {
  const plugin = (...args) =>
    runProgram(process.execPath, [join(linkCommand(temporaryFolder()).folder, "kubectl-occson"), ...args]);

  test("it has its own name and its own commands", async () => {
    const { stdout } = await plugin("--help");
    expect(stdout).toMatch(/^Usage: kubectl occson \[options\] \[command\]\n/);
    const listed = stdout.split("Commands:")[1].match(/(?<=^ {2})[a-z]+/gm);
    expect(listed).toEqual(expect.arrayContaining(["status", "sync", "history", "rollback", "restart", "set", "edit"]));
    expect(listed.filter((name) => ["controller", "server", "cp", "run"].includes(name))).toEqual([]);
    expect(stdout).not.toContain("occson-operator");
    expect(await plugin("sync")).toMatchObject({
      code: 1,
      stderr: `error: missing required argument 'name'\nRun "kubectl occson sync --help" for its usage.\n`,
    });
  });

  test("every released command still runs", async () => {
    for (const name of released.commands.filter((each) => /^[a-z]+$/.test(each)))
      expect(await plugin(name, "--help")).toMatchObject({
        code: 0,
        stdout: expect.stringContaining(`Usage: kubectl occson ${name} `),
      });
    const db = join(temporaryFolder(), "store.db");
    const made = await plugin("server", "token", "create", "--db", db, "--workspace", "acme", "--access", "read");
    expect(made.stdout).toMatch(/^[0-9a-f]{64}\n$/);
  });
});
