import { expect, test } from "vitest";
import { expectData, expectFailure, failureOf, renderAll, renderOne } from "./harness.ts";

const expanded = (text, format = "dotenv", more = {}) => renderOne(format, text, { expand: true, ...more });

test.each([
  ["dotenv", 'A="<${B}>"\nB=fig'],
  ["dotenv-literal", "A=<${B}>\nB=fig"],
  ["json", '{"A":"<${B}>","B":"fig"}'],
  ["yaml", "A: '<${B}>'\nB: fig"],
  ["toml", "A = '<${B}>'\nB = 'fig'"],
  ["properties", "A=<${B}>\nB=fig"],
  ["ini", "A = <${B}>\nB = fig"],
])("%s expands, and then has nothing to warn of", async (format, text) => {
  await expectData(expanded(text, format), { A: "<fig>", B: "fig" });
  expect((await expanded(text, format)).warnings).toEqual([]);
});

test.each([
  ["${B}${B}", "bb"],
  ["${EMPTY}", ""],
  ["${EMPTY:-d} ${NONE:-d} ${B:-d} ${NONE:-}", "d d b "],
  ["${NONE:-${B}} ${B:-${NONE}}", "b b"],
  ['${NONE:-{"k":1}} ${B:-{"k":1}}', '{"k":1} b'],
  ["${NONE:-a:-b}", "a:-b"],
  ["$${B} $$B $B $$ $", "${B} $$B $B $$ $"],
  ["${CHAIN}", "b"],
  ["${ESCAPED} ${QUOTED}", "${B} ${B}"],
  ["${DOLLAR}{B} ${DOLLAR}${B}", "${B} $b"],
  ["${SPECIAL}", "$& $1 \\n"],
  ["${A:-80}", "80"],
  ["'${B} $${B}'", "${B} $${B}"],
  ["`${B}`", "${B}"],
])("%s gives %s", async (written, value) => {
  const rest = "B=b\nEMPTY=\nCHAIN=${B}\nESCAPED=$${B}\nQUOTED='${B}'\nDOLLAR=$\nSPECIAL='$& $1 \\n'";
  expect(String((await expanded(`A=${written}\n${rest}`)).data.get("A"))).toBe(value);
});

test("a name is this source's key before renaming, or else an earlier source's key after it", () =>
  expectData(
    renderAll([
      [{ format: "dotenv", prefix: "OLD_" }, "A=1\nB='${A}'"],
      [{ format: "dotenv" }, "A=2\nPATH=/bin"],
      [{ key: "note" }, "żółw"],
      [
        { format: "dotenv", expand: true, rename: { A: "C" } },
        "A=3\nD=${A} ${OLD_A} ${OLD_B} ${note}\nPATH=${PATH}:/x",
      ],
    ]),
    { OLD_A: "1", OLD_B: "${A}", A: "2", note: "żółw", C: "3", D: "3 1 ${A} żółw", PATH: "/bin:/x" },
  ));

test("a nested value stays valid JSON, and its keys stay as they are", () =>
  expectData(expanded(JSON.stringify({ N: { "${B}": ["${B}", 1] }, B: 'a"\\\n' }), "json"), {
    N: JSON.stringify({ "${B}": ['a"\\\n', 1] }),
    B: 'a"\\\n',
  }));

test("flatten comes first, so Spring's names work", () =>
  expectData(expanded("db: {host: h}\nurl: pg://${db.host}", "yaml", { flatten: ".", keyCase: "UpperSnake" }), {
    DB_HOST: "h",
    URL: "pg://h",
  }));

test.each([
  ["B=x${MARKED}", "names no key"],
  ["B=${MARKED:fig}", "${NAME:-text}"],
  ["B=${MARKED", "no closing brace"],
  ["B=${}", "names no key"],
  ["B=${B}", "circle"],
  ["B=${C:-MARKED}\nC=${B}", "circle"],
  ["B=${constructor}", "names no key"],
])("%j is refused at its line, and no name is shown", async (text, words) => {
  const { reason, message } = await failureOf(expanded(`A=1\n${text}`));
  expect([reason, message]).toEqual(["ParseFailed", expect.stringMatching(/, line 2: /)]);
  expect(message).toContain(words);
  expect(message).not.toContain("MARKED");
});

test("neither a later source nor bytes that are not text can be put in", async () => {
  const reader = [{ format: "dotenv", expand: true }, "A=${B}"];
  await expectFailure(renderAll([reader, [{ format: "dotenv" }, "B=1"]]), "ParseFailed", "names no key");
  await expectFailure(renderAll([[{ format: "binary", key: "B" }, [255]], reader]), "ParseFailed", "not UTF-8");
});

test.each([
  ["A=\\${B}\nB=1", "does not escape"],
  ["A=$B\nB=1", "${NAME}"],
])("%j, which other readers take another way, draws a warning", async (text, words) =>
  expect((await expanded(text)).warnings).toMatchObject([{ line: 1, message: expect.stringContaining(words) }]),
);
