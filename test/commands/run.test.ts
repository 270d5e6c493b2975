import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { runCommand, startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/loopback.ts";
import { PASSPHRASE, startOccson, TOKEN } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { inTerminal } from "./cp-terminal.ts";

let occson;
let env;
beforeAll(async () => {
  occson = await startOccson();
  env = { OCCSON_API_URL: occson.url, OCCSON_ACCESS_TOKEN: TOKEN, OCCSON_PASSPHRASE: PASSPHRASE };
  occson.save("/.env", '# comment\nQUOTED="a b"\nPASSWORD=a=$(b) #ż\nEMPTY=\n');
  occson.save("/plain.env", "PASSWORD=a=$(b)#ż\n");
});
afterAll(() => occson?.stop());

const run = (args, { input = undefined, ...more } = {}) =>
  runCommand(["run", ...args], { env: { ...env, ...more }, input });
const PRINT = ["printenv", "QUOTED", "PASSWORD", "EMPTY", "INHERITED"];

test("reads as the gem does, over the inherited environment", async () => {
  const result = await run(["occson://.env", "--", ...PRINT], { QUOTED: "old", INHERITED: "kept" });
  expect(result).toMatchObject({ code: 0, stdout: '"a b"\na=$(b) #ż\n\nkept\n' });
});

test("warns of what its default reading keeps and the operator would drop, unless that reading was asked for", async () => {
  occson.save("/shell.env", "A=it's\nB='MARKED'\nexport C=MARKED\nD=\"MARKED\" # note\n");
  const { stderr } = await run(["occson://shell.env", "--", "true"]);
  expect(stderr).toMatch(/^warning: Line 2: The quotes.* 1 more .*--format dotenv .*\nwarning: Line 3: .*export.*\n$/);
  expect(stderr).not.toContain("MARKED");
  expect((await run(["occson://shell.env", "--format", "dotenv-literal", "--", "true"])).stderr).toBe("");
});

test("--expand replaces references to the document's keys, and never reads the environment", async () => {
  occson.save("/refs.env", "URL=pg://${PW}@${HOST:-db}\nPW=fig\n");
  const args = ["occson://refs.env", "--", "printenv", "URL"];
  expect(await run(["--expand", ...args], { HOST: "mine" })).toMatchObject({ code: 0, output: "pg://fig@db\n" });
  expect(await run(args)).toMatchObject({
    stdout: "pg://${PW}@${HOST:-db}\n",
    stderr: expect.stringContaining("expand"),
  });
});

test("--format dotenv reads as the operator does, and warns", async () => {
  const result = await run(["occson://.env", "--format", "dotenv", "--", ...PRINT], { INHERITED: "kept" });
  expect(result).toMatchObject({ stdout: "a b\na=$(b)\n\nkept\n", stderr: expect.stringMatching(/^warning: line 3/i) });
});

test("arguments stay text, and flags after -- are the command's", async () => {
  const args = ["$QUOTED", "; *", "-p", "--help", "--", ""];
  expect((await run(["occson://plain.env", "--", "printf", "[%s]", ...args])).output).toBe(`[${args.join("][")}]`);
});

test("a lone word is a line for the shell, unless it is a file", async () => {
  expect((await run(["occson://plain.env", "--", 'echo "$PASSWORD" | cat'])).output).toBe("a=$(b)#ż\n");
  const program = join(temporaryFolder(), "my $program");
  writeFileSync(program, "#!/bin/sh\necho ran", { mode: 0o755 });
  expect((await run(["occson://plain.env", "--", program])).output).toBe("ran\n");
});

test("standard input and the exit code pass through", async () => {
  const result = await run(["occson://plain.env", "--", "sh", "-c", "cat; exit 42"], { input: "piped" });
  expect(result).toMatchObject({ code: 42, output: "piped" });
});

test("signals pass through, and one that ends the command gives 128 and its number", async () => {
  const signals = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGUSR1", "SIGUSR2"];
  const script = `for (const name of ${JSON.stringify(signals)}) process.on(name, () => console.log(name));
    console.log("ready"); setTimeout(() => {}, 60_000);`;
  const program = startCommand(["run", "occson://plain.env", "--", process.execPath, "-e", script], { env });
  onTestFinished(() => program.stop());
  await eventually(() => program.stdout.includes("ready"));
  for (const signal of signals) {
    program.child.kill(signal);
    await eventually(() => program.stdout.includes(signal));
  }
  expect([await program.stop("SIGTERM"), program.stderr]).toEqual([143, ""]);
});

test("Ctrl-C in a terminal arrives once", async () => {
  // The command has its parent pass on a later signal, and counts until that arrives.
  const COUNT = `let count = 0; const wait = setTimeout(() => {}, 60_000);
    process.on("SIGINT", () => { count++; process.kill(process.ppid, "SIGTERM"); });
    process.on("SIGTERM", () => { console.log("count", count); clearTimeout(wait); });
    console.log("ready");`;
  const line = 'trap : INT; occson run occson://plain.env -- "$NODE" -e "$COUNT"';
  expect((await inTerminal(line, { ...env, COUNT }, [["ready", "\x03"]])).screen).toContain("count 1\n");
});

test.each([
  ["a wrong passphrase", "A=MARKED", ["-p", "wrong"], "passphrase"],
  ["a document that does not parse", 'A=1\nB="MARKED', ["--format", "dotenv"], "line 2"],
  ["a NUL in a value", "A=MARKED\0", [], "line 1: .*control character"],
  ["a legacy byte", Buffer.from("A=MARKED\nB=café\n", "latin1"), [], "line 2: .*--encoding"],
  ["a reference to no key", "A=${MARKED}", ["--expand"], "line 1: .*no key"],
  ["a value too large for an environment", `A=${"MARKED".repeat(400_000)}`, [], "too large"],
])("%s runs nothing, and quotes nothing", async (_, plaintext, flags, cause) => {
  occson.save("/bad.env", plaintext);
  const result = await run([...flags, "occson://bad.env", "--", "echo", "ran"]);
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(new RegExp(cause, "i")) });
  expect(result.stderr).not.toContain("MARKED");
});

test("a command that is not there exits 1", async () => {
  const result = await run(["occson://plain.env", "--", "no-such-command"]);
  expect(result).toMatchObject({ code: 1, stderr: "error: Cannot run no-such-command: it was not found.\n" });
});
