import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { decrypt } from "../../src/occson/cipher.ts";
import cases from "../cases/crypto.json" with { type: "json" };
import { ENTRY, runCommand, runProgram } from "../support/command.ts";
import { makeCertificate, serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { PASSPHRASE, seal } from "../support/occson.ts";
import { startStore } from "../support/store.ts";
import { inTerminal } from "./cp-terminal.ts";

let store;
let env;
beforeAll(async () => {
  store = await startStore();
  env = { OCCSON_API_URL: store.url, OCCSON_ACCESS_TOKEN: store.token, OCCSON_PASSPHRASE: PASSPHRASE };
  await store.upload("/kept", "A=1\n");
});
afterAll(() => store?.stop());

const cp = (args, { input = undefined, ...more } = {}) =>
  runCommand(["cp", ...args], { env: { ...env, ...more }, input });

async function stored(path, passphrase = PASSPHRASE, encryption = {}) {
  const response = await fetch(store.url + path, { headers: { authorization: `Bearer ${store.token}` } });
  return response.ok ? String(await decrypt((await response.json()).encrypted_content, passphrase, encryption)) : null;
}

test("a file goes up and comes down byte for byte, silently, with mode 0600", async () => {
  const folder = temporaryFolder();
  const [from, to] = [join(folder, "from"), join(folder, "to")];
  writeFileSync(from, Buffer.from("\ufeffA=ż\r\nB= x ", "utf16le"));
  writeFileSync(to, "an older and longer file than the new one", { mode: 0o644 });
  expect(await cp([from, "occson://0.1.0/a b?.txt"])).toMatchObject({ code: 0, output: "" });
  expect(await cp([`${store.url}/0.1.0/a%20b%3F.txt`, to])).toMatchObject({ code: 0, output: "" });
  expect(readFileSync(to)).toEqual(readFileSync(from));
  expect([statSync(to).mode & 0o777, readdirSync(folder)]).toEqual([0o600, ["from", "to"]]);
});

test("only --force overwrites, and flags beat variables", async () => {
  await store.upload("/force", "one");
  const refused = await cp(["-f", "--no-force", "-", "occson://force"], { input: "two" });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("--force") });
  expect(await stored("/force")).toBe("one");
  const flags = ["-a", store.token, "-p", " -p$ ", "-f"];
  expect((await cp(["-", "occson://force", ...flags], { input: "two", OCCSON_ACCESS_TOKEN: "other" })).code).toBe(0);
  expect(await stored("/force", " -p$ ")).toBe("two");
});

test("a pipe whose first command fails wipes no document, unless that is allowed", async () => {
  await store.upload("/piped", "A=1");
  const script = '"$0" "$1" cp -p typo occson://piped - | "$0" "$1" cp -f -p new - occson://piped';
  const result = await runProgram("sh", ["-c", script, process.execPath, ENTRY], { env });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("--allow-empty") });
  expect(await stored("/piped")).toBe("A=1");
  expect((await cp(["-f", "--allow-empty", "-", "occson://piped"])).code).toBe(0);
  expect((await cp(["-f", "-", "occson://empty and new"])).code).toBe(0);
  expect([await stored("/piped"), await stored("/empty and new")]).toEqual(["", ""]);
});

test("--force warns only if the passphrase does not open what it replaces", async () => {
  const upload = (...flags) => cp(["-f", ...flags, "-", "occson://replaced"], { input: "A=1" });
  expect([(await upload()).output, (await upload()).output]).toEqual(["", ""]);
  expect(await upload("-p", "typo")).toMatchObject({ code: 0, stderr: expect.stringContaining("does not open") });
});

test("a destination that ends in a slash takes the source's name", async () => {
  const [from, to, name] = [temporaryFolder(), temporaryFolder(), "a%20b?.txt"];
  writeFileSync(join(from, name), "text");
  await cp([join(from, name), `${store.url}/folder/`]);
  await cp([`occson://folder/${encodeURIComponent(name)}`, `${to}/`]);
  expect(readFileSync(join(to, name), "utf8")).toBe("text");
});

test.each(["wrong-passphrase", "valid-padding-wrong-158"])("%s leaves the old file", async (name) => {
  const { encrypted_content, passphrase } = cases.refusals.find((refusal) => refusal.name === name);
  const occson = await serveLoopback((_, response) => response.end(JSON.stringify({ encrypted_content })));
  const folder = temporaryFolder();
  writeFileSync(join(folder, "old"), "old");
  const result = await cp(["-p", passphrase, `${occson.url}/.env`, join(folder, "old")]);
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("passphrase") });
  expect([readdirSync(folder), readFileSync(join(folder, "old"), "utf8")]).toEqual([["old"], "old"]);
});

test("a binary document needs --binary to come down", async () => {
  const [file, bytes] = [join(temporaryFolder(), "key"), Buffer.concat([Buffer.of(0), randomBytes(200_000)])];
  const hint = expect.stringContaining("--binary");
  expect(await cp(["-", "occson://key"], { input: bytes })).toMatchObject({ code: 0, stderr: hint });
  expect(await cp(["occson://key", "-"])).toMatchObject({ code: 1, stdout: "", stderr: hint });
  expect((await cp(["--binary", "occson://key", file])).code).toBe(0);
  expect(readFileSync(file).equals(bytes)).toBe(true);
});

test("--encoding lets other text through unchanged", async () => {
  const [file, bytes] = [join(temporaryFolder(), "text"), Buffer.from("A=café", "latin1")];
  await store.upload("/latin", bytes);
  expect((await cp(["--encoding", "windows-1252", "occson://latin", file])).code).toBe(0);
  expect(readFileSync(file)).toEqual(bytes);
});

test("a .env that would not parse is uploaded, with a warning that names only the line", async () => {
  const input = 'A=1\nB="MARKED\n';
  const { code, stderr } = await cp(["-", "occson://broken/.env"], { input });
  expect([code, await stored("/broken/.env")]).toEqual([0, input]);
  expect(stderr).toMatch(/^warning: .*line 2/i);
  expect(stderr).not.toContain("MARKED");
});

test("another scheme is used when it is named", async () => {
  const flags = ["--scheme", "IvPrefixed", "--digest", "sha1", "--iterations", "9"];
  await cp([...flags, "-", "occson://iv"], { input: "A=1", OCCSON_SALT: "pepper" });
  const encryption = { scheme: "IvPrefixed", digest: "sha1", iterations: 9, salt: "pepper" };
  expect(await stored("/iv", PASSPHRASE, encryption)).toBe("A=1");
});

test("a destination that is a descriptor is written to, not replaced", async () => {
  const file = join(temporaryFolder(), "log");
  const script = '{ echo before; "$0" "$1" cp occson://kept /dev/fd/1; echo after; } >> "$2"';
  await runProgram("sh", ["-c", script, process.execPath, ENTRY, file], { env });
  expect(readFileSync(file, "utf8")).toBe("before\nA=1\nafter\n");
});

test("NODE_EXTRA_CA_CERTS is trusted", async () => {
  const { cert, key, certFile } = makeCertificate();
  const body = JSON.stringify({ encrypted_content: seal("A=1") });
  const occson = await serveLoopback((_, response) => response.end(body), { cert, key });
  expect((await cp([`${occson.url}/a`, "-"], { NODE_EXTRA_CA_CERTS: certFile })).output).toBe("A=1");
});

test.each([
  [["occson://missing", "-"], {}, "no document /missing"],
  [["occson://kept", "-"], { OCCSON_ACCESS_TOKEN: "MARKED" }, "refused the access token"],
  [["occson://kept", "-"], { OCCSON_ACCESS_TOKEN: undefined }, "No access token"],
  [["occson://kept", "-"], { OCCSON_PASSPHRASE: undefined }, "No passphrase"],
  [["occson://kept", "-", "--pasphrase=MARKED"], {}, "unknown option"],
  [["occson://kept", "occson://refused"], {}, "One side"],
  [["occson://kept", "/dev/null/file"], {}, "Cannot write"],
  [["no such file", "occson://refused"], {}, "Cannot read"],
  [["/dev/zero", "occson://refused"], {}, "too large"],
  [["-", "occson://refused"], { input: "MARKED", OCCSON_PASSPHRASE: "" }, "passphrase is empty"],
])("%j with %j exits 1", async (args, more, cause) => {
  const result = await cp(args, more);
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(cause) });
  expect(result.stderr).not.toContain("MARKED");
  expect(await stored("/refused")).toBeNull();
});

describe("in a terminal", () => {
  const type = (line, ...answers) => inTerminal(line, { ...env, OCCSON_PASSPHRASE: undefined }, answers);

  test("an upload from a pipe asks twice and a download once, without echo", async () => {
    const up = await type(
      "echo A=1 | occson cp - occson://typed",
      ["Passphrase: ", "hasłx\x7fo \r"],
      ["again: ", "hasło \r"],
    );
    expect(up).toEqual({ code: 0, screen: "Passphrase: \nPassphrase again: \n" });
    expect(await stored("/typed", "hasło ")).toBe("A=1\n");
    const down = await type("occson cp occson://typed -", ["Passphrase: ", "hasło \r"]);
    expect(down).toEqual({ code: 0, screen: "Passphrase: \nA=1\n" });
  });

  test("passphrases that differ upload nothing", async () => {
    const result = await type("echo A=1 | occson cp - occson://differ", ["Passphrase: ", "one\rtwo\r"]);
    expect(result).toMatchObject({ code: 1, screen: expect.stringContaining("differ") });
    expect(await stored("/differ")).toBeNull();
  });

  test("Ctrl-C ends the question, and echo comes back", async () => {
    const { screen } = await type("occson cp occson://kept -; echo code $?; stty -a", ["Passphrase: ", "half\x03"]);
    expect(screen).toMatch(/code 130.* echo /s);
    expect(screen).not.toContain("half");
  });
});
