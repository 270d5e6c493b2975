import { expect, test } from "vitest";
import { expectFailure, renderAll, renderOne } from "./harness.ts";

const MIB = 1024 * 1024;
const lines = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("\n");
const tooLarge = (rendering, words) => expectFailure(rendering, "TooLarge", words);

test.each([
  ["dotenv", (value) => `A=${value}`],
  ["json", (value) => `{"A":"${value}"}`],
  ["yaml", (value) => `A: ${value}`],
  ["toml", (value) => `A = "${value}"`],
  ["properties", (value) => `A=${value}`],
  ["ini", (value) => `A = ${value}`],
  ["file", (value) => value],
])("%s holds 1 MiB and not a byte more", async (format, write) => {
  const value = "é".repeat(MIB / 2);
  const [bytes] = (await renderOne(format, write(value))).data.values();
  expect(bytes.equals(Buffer.from(value))).toBe(true);
  await tooLarge(renderOne(format, write(`${value}x`)), "1 MiB");
});

test("only what is written counts towards the Secret's size", async () => {
  const { data } = await renderOne("dotenv", `A=1\nB=${"x".repeat(2 * MIB)}`, { target: { exclude: ["B"] } });
  expect([...data.keys()]).toEqual(["A"]);
});

/** Each takes the levels below the top one. */
test.each([
  ["json", (n) => `{"A":${"[".repeat(n)}1${"]".repeat(n)}}`],
  ["yaml", (n) => `A: ${"[".repeat(n)}1${"]".repeat(n)}`],
  ["yaml", (n) => `A:\n${"- ".repeat(n)}1`],
  ["yaml", (n) => `${lines(Math.min(n + 1, 999), (level) => `${" ".repeat(level)}a:`)} 1`],
  [
    "yaml",
    (n) => `a0: &a0 []\n${lines(Math.min(n, 999) - 1, (level) => `a${level + 1}: &a${level + 1} [*a${level}]`)}`,
  ],
  ["toml", (n) => `A = ${"{a=".repeat(n)}1${"}".repeat(n)}`],
  ["toml", (n) => `${"a.".repeat(n)}a = 1`],
  ["toml", (n) => `[${"a.".repeat(n - 1)}a]`],
])("%s nests 64 deep and no deeper (%#)", async (format, write) => {
  for (const flatten of [undefined, "_"]) {
    expect((await renderOne(format, write(63), { flatten })).data.size).toBeGreaterThan(0);
    for (const levels of [64, 20_000]) await tooLarge(renderOne(format, write(levels), { flatten }), "64 deep");
  }
});

test.each([
  ["dotenv", "100,000 values", () => "A=\n".repeat(100_001)],
  ["dotenv", "with its keys", () => lines(7000, (n) => `${"K".repeat(240)}${n}=1`)],
  ["json", "100,000 values", () => `{"A":[${"1,".repeat(100_000)}1]}`],
  ["yaml", "YAML tokens", () => lines(21_000, (n) => `K${n}: 1`)],
  ["yaml", "YAML tokens", () => "---\n".repeat(50_000)],
  ["yaml", "100,000 lines", () => `A: |\n${" a\n".repeat(100_000)}`],
  ["yaml", "1 MiB", () => `A: "${"x".repeat(2 * MIB)}"`],
  ["yaml", "aliases expanded", () => `a0: &a0 []\n${lines(40, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)}`],
  ["yaml", "characters", () => `a: &a ${"x".repeat(MIB)}\nb: [${"*a,".repeat(5000)}]`],
  ["yaml", "aliases expanded", () => `a: &a\n${lines(1000, (n) => ` k${n}: 1`)}\nb: {<<: [${"*a,".repeat(5000)}]}`],
  ["toml", "TOML tokens", () => lines(20_001, (n) => `K${n} = 1`)],
  ["toml", "100,000 lines", () => "\n".repeat(100_001)],
  ["toml", "Quote it", () => `A = ${"1".repeat(200_000)}`],
  ["properties", "100,000 lines", () => "\n".repeat(100_001)],
  ["ini", "100,000 lines", () => "\n".repeat(100_001)],
  ["binary", "3 MiB", () => Buffer.alloc(3 * MIB + 1)],
])("%s stops at its limit: %s (%#)", (format, words, write) => tooLarge(renderOne(format, write()), words));

test.each([
  ["doubles", "characters", () => `K0=x\n${lines(60, (n) => `K${n + 1}=\${K${n}}\${K${n}}`)}`],
  ["is empty", "100,000 references", () => `A=\nB=${"${A}".repeat(100_001)}`],
  ["leads far", "64 others", () => `${lines(20_000, (n) => `K${n}=\${K${n + 1}}`)}\nK20000=x`],
  ["nests", "64 others", () => `A=${"${X:-".repeat(100)}${"}".repeat(100)}`],
])("a reference that %s is stopped", (_, words, write) =>
  tooLarge(renderOne("dotenv", write(), { expand: true }), words),
);

test("a nested value of a million escapes is expanded", async () => {
  const text = `{"A":["\${B}${"\\n".repeat(1_400_000)}"],"B":1}`;
  expect((await renderOne("json", text, { expand: true, target: { exclude: ["A"] } })).data.size).toBe(1);
});

test("the files count together, and with their escapes", async () => {
  const files = ["a", "b"].map((key) => ({ key, format: "properties" }));
  const run = (value, count) =>
    renderOne("dotenv", `A=${value}`, { target: { exclude: ["*"], files: files.slice(0, count) } });
  expect((await run("x".repeat(MIB - 3), 1)).data.get("a").length).toBe(MIB);
  await tooLarge(run("x".repeat(MIB / 2), 2), "File b: ");
  await tooLarge(run("é".repeat(MIB / 4), 1), "File a: ");
});

test("flatten cannot multiply a long key", () =>
  tooLarge(renderOne("json", `{"${"k".repeat(MIB)}":[${"1,".repeat(9999)}1]}`, { flatten: "_" }), "characters"));

test("the keys of all sources count together", () => {
  const text = lines(60_000, (n) => `K${n}=`);
  return tooLarge(renderAll(["A", "B"].map((prefix) => [{ format: "dotenv", prefix }, text])), "keys together");
});

test("YAML stops at the first of a million faults", () =>
  expectFailure(renderOne("yaml", `A: 1\nB: "${"\\q".repeat(700_000)}"`), "ParseFailed", "line 2"));

test("a glob of many stars does not blow up, and globs as a whole are bounded", async () => {
  const target = { exclude: [`${"*a".repeat(120)}b`] };
  expect((await renderOne("dotenv", `${"a".repeat(253)}=1`, { target })).data.size).toBe(1);
  const exclude = Array(64).fill(`*${"a".repeat(200)}b`);
  await tooLarge(renderOne("dotenv", `${"a".repeat(MIB)}=1`, { target: { exclude } }), "fewer globs");
});

test.each([
  ["repeats", "{{ A }}".repeat(9000), "1 MiB"],
  ["grows", `{{ A ${"| base64 ".repeat(200)}}}`, "16 MiB"],
  ["indents", "{{ A | indent 128 }}", "16 MiB"],
  ["only works", `{{ A ${"| trim ".repeat(9000)}}}`, "16 MiB"],
  ["has too many tokens", "{{''}}".repeat(26_000), "tokens"],
])("a template that %s is stopped", (_, T, words) =>
  tooLarge(renderOne("file", "a\n".repeat(200_000), { key: "A", target: { template: { T } } }), words),
);
