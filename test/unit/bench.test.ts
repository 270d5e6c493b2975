import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { CONTENDERS, plan } from "../bench/cases.ts";
import { entriesOf, holds } from "../bench/documents.ts";
import { format, median, noneIn } from "../bench/figures.ts";
import { callsBetween, parseCalls } from "../bench/measure/calls.ts";
import { writeDocs } from "../bench/report/docs.ts";
import { summarize } from "../bench/report/summary.ts";
import { renderTables, renderTargets } from "../bench/report/tables.ts";
import { appendRuns, readRuns } from "../bench/results.ts";

const run = (contender, figures, more = {}) => ({
  case: "1000",
  contender,
  scale: 1,
  hardware: "a box",
  figures,
  ...more,
});
const start = (contender, seconds, more = {}) => run(contender, { 1000: { seconds } }, more);
const rowOf = (runs, figure) => summarize(runs).rows.find((row) => row.figure === figure);
const verdicts = (runs, figure) => rowOf(runs, figure).verdicts.map(({ met }) => met);

function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), "occson-bench-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

describe("figures", () => {
  test("a missed deadline ranks above every number", () => {
    expect(median([10, 9, 100, 2])).toBe(9.5);
    expect(median([noneIn(45), 3, 900])).toBe(900);
    expect(median([noneIn(45), 3])).toEqual(noneIn(45));
  });

  test.each([
    [noneIn(45), "ms", "none in 45 s"],
    [93_040, "ms", "93 s"],
    [11.26, "ms", "11.3 ms"],
    [-0.2, "MiB", "0 MiB"],
    [0.012, "", "0.01"],
  ])("%j %s reads as %s", (figure, unit, text) => expect(format(figure, unit)).toBe(text));
});

describe("witnesses", () => {
  test("a Secret that is stale, another's, short or padded is wrong", () => {
    const entries = entriesOf("a", 2);
    const secret = (all) => ({ data: Object.fromEntries(Object.entries(all).map(([k, v]) => [k, btoa(v)])) });
    const short = Object.fromEntries(Object.entries(entries).slice(1));
    expect(holds(secret(entries), entries)).toBe(true);
    for (const wrong of [entriesOf("a", 1), entriesOf("b", 2), short, { ...entries, MORE: "x" }]) {
      expect(holds(secret(wrong), entries)).toBe(false);
    }
    expect(holds(undefined, entries)).toBe(false);
  });

  test("refused calls and Events count, and watches and housekeeping do not", () => {
    const line = (code, verb, resource, subresource, count) =>
      `apiserver_request_total{code="${code}",resource="${resource}",subresource="${subresource}",verb="${verb}"} ${count}`;
    const after = [
      line(201, "POST", "secrets", "", 7),
      line(409, "POST", "secrets", "", 2),
      line(201, "POST", "events", "", "1e+06"),
      line(200, "PATCH", "occsondocuments", "status", 3),
      line(200, "WATCH", "secrets", "", 5),
      line(200, "PUT", "leases", "", 5),
      line(200, "GET", "", "/metrics", 5),
    ];
    expect(callsBetween(parseCalls(line(201, "POST", "secrets", "", 4)), parseCalls(after.join("\n")))).toEqual({
      "POST secrets": 5,
      "POST events": 1_000_000,
      "PATCH occsondocuments/status": 3,
    });
    expect(() => parseCalls("another_metric 1")).toThrow("apiserver_request_total");
  });
});

test("contenders take turns, and slow ones run less often", () => {
  const turns = plan({ only: ["push"], contenders: CONTENDERS, runs: 2, largeRuns: 1 });
  expect(turns.map((turn) => turn.contender).join(" ")).toBe("ours bare tuned stock bare tuned ours");
});

describe("targets", () => {
  test("are judged on medians, and not without the other's figure", () => {
    const ours = [start("ours", 6), start("ours", 30), start("ours", 7)];
    expect(verdicts([...ours, start("tuned", 14), start("bare", 5)], "1000.seconds")).toEqual([true, false]);
    expect(verdicts([...ours, start("bare", 6)], "1000.seconds")).toEqual([undefined, true]);
    expect(rowOf([...ours, start("tuned", 14)], "1000.seconds").ratios.tuned).toBe(0.5);
  });

  test("take the other's missed deadline as a lower bound, and ours as a miss", () => {
    const against = (seconds) => verdicts([start("ours", seconds), start("tuned", noneIn(300))], "1000.seconds")[0];
    expect([against(176), against(177), against(noneIn(300))]).toEqual([true, undefined, false]);
  });

  test("of none are missed by a single run", () => {
    const runs = [0, 0, 0.01].map((calls) => run("ours", { idle: { calls } }));
    expect(verdicts(runs, "idle.calls")).toEqual([false]);
    expect(verdicts(runs.slice(0, 2), "idle.calls")).toEqual([true]);
  });

  test("for more memory are judged against the same contender's plain run", () => {
    const runs = [run("ours", { 1000: { memory: 100 } }), run("tuned", { 1000: { memory: 120 } })];
    const row = rowOf([...runs, run("ours", { secrets: { memory: 111 } })], "secrets.memory");
    expect([row.cells.ours.value, row.verdicts[0].met]).toEqual([11, false]);
  });
});

describe("the report", () => {
  test("adds up invocations, and names what it leaves out", () => {
    const file = join(newFolder(), "runs.json");
    appendRuns(file, [start("ours", 1, { scale: 0.1 }), start("ours", 6)]);
    appendRuns(file, [start("ours", 8), start("ours", 1, { error: "3 Secrets are wrong" })]);
    const text = renderTables(summarize(readRuns(file)));
    expect(text).toContain("7 s (2)");
    expect(text).toContain("3 Secrets are wrong");
    expect(text).toContain("another scale");
  });

  test("does not overwrite a file of another kind", () => {
    const file = join(newFolder(), "package.json");
    writeFileSync(file, "{}");
    expect(() => appendRuns(file, [])).toThrow("does not hold results");
    expect(readFileSync(file, "utf8")).toBe("{}");
  });

  test("replaces only what stands between the page's markers", () => {
    const folder = newFolder();
    const page = join(folder, "benchmark.md");
    const summary = summarize([start("ours", 6), start("tuned", noneIn(300))]);
    writeFileSync(page, "Before\n<!-- figures -->\nold\n<!-- /figures -->\nAfter\n");
    writeDocs(folder, summary);
    expect(readFileSync(page, "utf8")).toBe(
      `Before\n<!-- figures -->\n\n${renderTables(summary)}\n\n<!-- /figures -->\nAfter\n`,
    );
    expect(readFileSync(page, "utf8")).not.toMatch(/Target|missed|: met/);
    expect(renderTargets(summary)).toContain("1.7 times as fast as tuned: met");
    const chart = readFileSync(join(folder, "benchmark.svg"), "utf8");
    expect(chart).toContain("none in 300 s");
    expect(chart).not.toContain("NaN");

    writeFileSync(page, "No markers\n");
    expect(() => writeDocs(folder, summary)).toThrow("<!-- figures -->");
  });
});
