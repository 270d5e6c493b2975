/** Each kind of misreading, in every format where it can occur. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { locateDotenv } from "../../../src/render/dotenv.ts";
import { expectData, expectFailure, failureOf, renderAll, renderOne } from "./harness.ts";

/** A document whose second line gives `B` exactly this value. */
const WRITERS = {
  dotenv: (value) => `A=1\nB=${value}\n`,
  "dotenv-literal": (value) => `A=1\nB=${value}\n`,
  json: (value) => `{"A":1,\n"B":${JSON.stringify(value)}}`,
  yaml: (value) => `A: 1\nB: ${JSON.stringify(value)}\n`,
  toml: (value) => `A = 1\nB = ${JSON.stringify(value)}\n`,
  properties: (value) => `A=1\nB=${value.replaceAll("\\", "\\\\")}\n`,
  ini: (value) => `A = 1\nB = ${value}\n`,
};
const FORMATS = Object.keys(WRITERS);
const warningsOf = async (...args) => (await renderOne(...args)).warnings;
const warning = (line, words) => [{ line, message: expect.stringContaining(words) }];

describe("warnings", () => {
  test.each(FORMATS)("%s: a value that another tool would replace", async (format) => {
    for (const [value, words] of [
      ["pg://${DB_PW}", "expand"],
      ["${db.pw:fig}", "expand"],
      ["<%= ENV['PW'] %>", "ERB"],
      ["{{ vault_pw }}", "Jinja"],
      ["ENC[AES256_GCM,data:YQ==]", "SOPS"],
      ["-----BEGIN X-----\\nYQ==\\n-----END X-----", "line ends"],
    ]) {
      await expectData(renderOne(format, WRITERS[format](value)), { A: "1", B: value });
      expect(await warningsOf(format, WRITERS[format](value))).toMatchObject(warning(2, words));
    }
  });

  test.each([
    ["json", '{"P":"C:\\new\\table"}', 1, "Windows path"],
    ["json", '{"P":{"a":[\n"\\\\nas\\new"]}}', 2, "Windows path"],
    ["yaml", 'P: "run C:\\temp"', 1, "Windows path"],
    ["toml", 'P = """\nC:\\new"""', 1, "Windows path"],
    ["properties", "P=C:\\new\\table", 1, "Windows path"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=pl\\qum", 1, "was dropped"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=plum ", 1, "ends with a blank"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=plum # old", 1, "no comment"],
    ["properties", 'P="plum"', 1, "quotes"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=plum\nfig", 2, "no = or :"],
    ["properties", "a.b 1\nexport P=plum", 2, "export"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=plum\\\nQ=fig", 1, "joined a line"],
    ["properties", "P=1\nP=2", 2, "repeats the key P"],
    ["properties", "P=1\n#---\nQ=2", 2, "Spring"],
    ["properties", "P=CORP\\tom", 1, "account"],
    ["yaml", 'P: "CORP\\nick"', 1, "account"],
    ["dotenv", 'P=".\\new"', 1, "Windows path"],
    ["properties", "P=plum\u00a0", 1, "invisible"],
    ["ini", "P = plum ; old", 1, "no comment"],
    ["ini", "P = 'plum'", 1, "quotes"],
    ["ini", "P = %(home)s/x", 1, "Python"],
    ["ini", "P = plum\n  Q = fig", 1, "joined"],
    ["ini", "P = a \\\n  b", 1, "backslash"],
    ["ini", "[DEFAULT]\nP = 1\n[a]\nQ = 2", 1, "[DEFAULT]"],
    ["yaml", "P: “plum”", 1, "typographic"],
    ["dotenv", "P=a,\\\nQ=b", 1, "backslash"],
    ["dotenv-literal", "P=a \\\nQ=b", 1, "backslash"],
    ["dotenv", "P=$$2b$$10$$Zq8wT", 1, "dollars"],
    ["dotenv", "export P=1 q=2", 1, "second entry"],
    ["dotenv", "P=1 Q=2", 1, "second entry"],
    ["dotenv", "P=1 && export Q=2", 1, "second entry"],
    ["dotenv", 'P="$(cat secret)"', 1, "command"],
    ["dotenv", "url=https\\://db", 1, "properties"],
  ])("%s: %j", async (format, text, line, words) =>
    expect(await warningsOf(format, text)).toMatchObject(warning(line, words)),
  );

  test.each([
    ["dotenv", "DSN=host=db user=app\nCS=Server=a; UID=b\nOPTS=-Da=1 -Db=2\nDIR=C:\\\nN=1"],
    ["dotenv", "KEY='{\"private_key\":\"-----BEGIN X-----\\nYQ==\\n-----END X-----\"}'\nT='<%= x %>'"],
    ["json", '{"P":"C:\\\\new\\\\table","Q":"\\\\\\\\nas\\\\new","R":"a\\nb"}'],
    ["toml", "P = 'C:\\new'"],
    ["properties", "P=C\\:\\\\new\nL=a,\\\n  b=c\nU=caf\\u00e9\nS=a\\ \nE="],
    ["ini", "[a]\nP = a;b#c%d\nL =\n  a\n  b\n[b]\n\tx = 1\n\ty = 2"],
  ])("%s: %j draws none", async (format, text) => expect(await warningsOf(format, text)).toEqual([]));

  test.each(FORMATS)("%s: an ordinary password draws none", async (format) => {
    const unit = fc.constantFrom(..."abcdefghijkmnpqrstuvwxyzCDEFGHJKLMNPQRSTUVWXYZ23456789!@#$%^&*()-_=+;:,.?/");
    for (const password of fc.sample(fc.string({ unit, minLength: 12, maxLength: 32 }), { seed: 18, numRuns: 300 })) {
      const { data, warnings } = await renderOne(format, WRITERS[format](password));
      expect([String(data.get("B")), warnings]).toEqual([password, []]);
    }
  });

  test("a doubt about a value counts only if the value reaches the Secret", async () => {
    const lines = async (more, text = "A=x #y\nB=1") =>
      (await warningsOf("dotenv", text, more)).map(({ line }) => line);
    const exclude = ["*A"];
    expect(await lines({ prefix: "X", target: { exclude } })).toEqual([]);
    expect(await lines({ prefix: "X" })).toEqual([1]);
    expect(await lines({ target: { exclude, template: { T: "{{ A }}" } } })).toEqual([1]);
    expect(await lines({ target: { template: { A: "{{ A | trim }}" } } })).toEqual([1]);
    expect(await lines({ target: { exclude, files: [{ key: "f", format: "json" }] } })).toEqual([1]);
    expect(await lines({ expand: true, target: { exclude } }, "A=x #y\nB=${A}")).toEqual([1]);
    expect(await lines({ target: { exclude } }, 'A="x\nC=2"\nB=1')).toEqual([1]);
    expect(await lines({ target: { include: ["B"] } }, `${"A=x #y\n".repeat(30)}B=1 #2`)).toEqual([31]);
    expect(await warningsOf("yaml", "dev: {A: '${X}'}\nprod: {A: 1}", { select: ["prod"] })).toEqual([]);
  });

  test("a value that aliases repeat is warned of once", async () =>
    expect(await warningsOf("yaml", "a: &a ${X}\nb: *a\nc: [*a]")).toMatchObject(warning(1, "expand")));
});

const SAMPLES = {
  dotenv: "# shop\nexport PW='a b'\nPORT=80\n",
  json: '{\n  "db": {"pw": "a"}\n}\n',
  yaml: "---\ndb:\n  pw: a\n",
  toml: '[db]\npw = "a"\n',
  ini: "; shop\n[db]\npw = a b\n",
  properties: "! shop\ndb.pw=a b\ndb.url : jdbc\\:h2\n",
};

describe("a document in another format", () => {
  test.each(Object.entries(SAMPLES))("%s that is one file only by default says so", async (format, text) => {
    expect(await warningsOf(undefined, text)).toMatchObject([
      { message: expect.stringContaining(`format: ${format}.`) },
    ]);
    expect(await warningsOf("file", text)).toEqual([]);
    expect(await warningsOf(undefined, text, { key: "whole" })).toEqual([]);
    for (const target of [{ include: ["PW"] }, { template: { T: "{{ PW }}" } }, { type: "kubernetes.io/basic-auth" }])
      expect((await failureOf(renderOne(undefined, text, { target }))).message).toContain(`format: ${format}.`);
    const reader = [{ format: "dotenv", expand: true }, "A=${PW}"];
    expect((await failureOf(renderAll([[{}, text], reader]))).message).toContain(`format: ${format}.`);
  });

  test.each([
    "plum=fig",
    "YWJj\nZA==\n",
    "-----BEGIN X-----\nYQ==\n-----END X-----\n",
    "Note: hi\nSee you.",
    "<a b=1/>",
  ])("%j does not look like entries", async (text) => expect(await warningsOf(undefined, text)).toEqual([]));

  // YAML includes JSON, and the others here are valid as they stand.
  const FITS = ["json as yaml", "properties as ini"];
  const pairs = Object.keys(SAMPLES).flatMap((real) => Object.keys(SAMPLES).map((named) => [real, named]));
  test.each(pairs.filter(([real, named]) => real !== named && !FITS.includes(`${real} as ${named}`)))(
    "%s read as %s names the right format",
    async (real, named) => {
      const outcome = await renderOne(named, SAMPLES[real]).catch((error) => error);
      expect(JSON.stringify(outcome.message ?? outcome.warnings)).toContain(`format: ${real}`);
    },
  );
});

describe("refusals", () => {
  test.each(FORMATS)("%s: a Markdown fence", (format) =>
    expectFailure(
      renderOne(format, `\n\`\`\`${format}\n${WRITERS[format]("x")}\n\`\`\`\n`),
      "ParseFailed",
      /line 2: .*Markdown/,
    ),
  );

  test.each([...FORMATS, "file"])("%s: a legacy byte does not blame the passphrase", async (format) => {
    const bytes = Buffer.from(`\r\n${(WRITERS[format] ?? WRITERS.ini)("crème")}`, "latin1");
    const { reason, message } = await failureOf(renderOne(format, bytes));
    expect([reason, message]).toEqual(["ParseFailed", expect.stringMatching(/line 3: .*encoding/)]);
    expect(message).not.toContain("passphrase");
  });

  test("nor do many such bytes in a short document", () =>
    expectFailure(
      renderOne("dotenv", Buffer.from("SITE=north\nPORT=8080\n# éèêë àâäç\nPW=crème\n", "latin1")),
      "ParseFailed",
      "line 3",
    ));

  test("nor does a document that is mostly in another script", () => {
    const comment = Buffer.alloc(200, "\xef\xe0\xf0\xee\xeb\xfc ", "latin1");
    return expectFailure(
      renderOne("dotenv", Buffer.concat([Buffer.from("A=\ufffd\n#"), comment])),
      "ParseFailed",
      "line 2",
    );
  });

  test.each([
    ["CP932", [0x93, 0xfa], "日"],
    ["cp936", [0xc8, 0xd5], "日"],
    ["ms949", [0xc7, 0xd1], "한"],
    ["windows-950", [0xa4, 0xe9], "日"],
    ["1251", [0xe6], "ж"],
    ["latin-1", [0xe9], "é"],
    ["iso8859_2", [0xb3], "ł"],
    ["utf-8-sig", [0xc3, 0xa9], "é"],
    ["cp65001", [0xc3, 0xa9], "é"],
  ])("the encoding %s is known", (encoding, bytes, A) =>
    expectData(renderOne("dotenv", [65, 61, ...bytes], { encoding }), { A }),
  );

  test.each([
    ["json", '{"a b\u200b":1}', '"a b\\u200b"'],
    ["yaml", "a/b: 1", '"a/b"'],
    ["toml", '"a:b" = 1', '"a:b"'],
    ["json", '{"a:b":1,"a:b":2}', 'repeats the key "a:b"'],
    ["dotenv", "A=a \\\n  b", "backslash"],
    ["dotenv", "export A='1'; export B='2'", "line of its own"],
    ["dotenv", "A=1\n<<<<<<< HEAD\n", "conflict"],
    ["yaml", "<% if x %>\na: 1\n<% end %>", "ERB"],
    ["properties", "A=1\nB=C:\\users", "line 2: A \\u"],
    ["properties", "A=\\ud800", "surrogate"],
    ["ini", "[a]\n[a]", "repeats"],
    ["ini", "[a] b = 1", "header"],
  ])("%s: %j names its cause", (format, text, words) => expectFailure(renderOne(format, text), "ParseFailed", words));

  test.each([
    ...["dotenv", "properties", "ini"].flatMap((format) => [
      [format, "A=1\nMARKED/x=2"],
      [format, "A=-----BEGIN X-----\nMARKEDxA\n-----END X-----"],
      [format, `A=${"Zq8w".repeat(16)}\nMARKEDa1MzQ=`],
    ]),
    ["yaml", "A=MARKED: x"],
  ])("%s: %j may be a stray value, and is not shown", async (format, text) =>
    expect((await failureOf(renderOne(format, text))).message).not.toContain("MARKED"),
  );
});

test.each([
  ["'a'\\'", "a'"],
  ["''\\''a'\\'\\''b' # note", "'a''b"],
  [`'a'"'"'$b'`, "a'$b"],
])("a shell's apostrophes in %s are read", (written, A) => expectData(renderOne("dotenv", `A=${written}`), { A }));

test("the entries of a .env are located in its own text", () => {
  const text = "# é\r\n export A = 'x\r\ny' # c\r\nB= z #d\rA=\n";
  const parts = locateDotenv(text).map(({ start, valueStart, valueEnd, end }) => [
    text.slice(start, valueStart),
    text.slice(valueStart, valueEnd),
    text.slice(valueEnd, end),
  ]);
  expect(parts).toEqual([
    [" export A = ", "'x\r\ny'", " # c"],
    ["B= ", "z", " #d"],
    ["A=", "", ""],
  ]);
});
