/** The summary as Markdown, padded so that it reads well on a terminal too. */
import { format } from "../figures.ts";
import { TITLES } from "./summary.ts";

function table(head, rows) {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i].length)));
  const line = (row) => `| ${row.map((text, i) => text.padEnd(widths[i])).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

const verdict = ({ text, met }) => `${text}: ${{ true: "met", false: "MISSED", undefined: "not measured" }[met]}`;

/** Only the terminal shows these. They are for those who work on the controller, and the page is for its users. */
export function renderTargets({ rows }) {
  return rows.flatMap(({ label, verdicts }) => verdicts.map((each) => `${label}, ${verdict(each)}`)).join("\n");
}

function figuresTable({ contenders, rows }) {
  const rivals = ["tuned", "bare"].filter((who) => contenders.includes(who));
  const head = ["", ...contenders.map((who) => TITLES[who]), ...rivals.map((who) => `Ratio to ${TITLES[who]}`)];
  const line = ({ label, unit, cells, ratios }) => [
    label,
    ...contenders.map((who) => (cells[who] ? `${format(cells[who].value, unit)} (${cells[who].all.length})` : "")),
    ...rivals.map((who) => ratios[who]?.toFixed(2) ?? ""),
  ];
  return table(head, rows.map(line));
}

const COSTS = [
  ["Ready", "seconds", "s"],
  ["Its CPU", "cpu", "s"],
  ["API server's CPU", "apiCpu", "s"],
  ["Memory", "memory", "MiB"],
  ["Peak", "peak", "MiB"],
];

function costsTable({ starts }) {
  const line = ({ label, who, cell }, i) => [
    starts[i - 1]?.label === label ? "" : label,
    TITLES[who],
    ...COSTS.map(([, name, unit]) => (cell(name) ? format(cell(name).value, unit) : "")),
    String(cell("seconds").all.length),
  ];
  return table(["Resources", "Program", ...COSTS.map(([title]) => title), "Runs"], starts.map(line));
}

export function renderTables(summary) {
  const { rows, starts, hardware, failed, otherScales } = summary;
  const parts = [];
  if (rows.length > 0)
    parts.push(
      figuresTable(summary),
      "Each figure is a median, with its number of runs in brackets. A ratio is occson-operator's figure divided by the other's.",
    );
  if (starts.length > 0) {
    parts.push(
      costsTable(summary),
      "CPU time and resident memory are read once the calls that follow the last Ready have stopped.",
    );
  }
  if (hardware.length > 0) parts.push(`Measured on ${hardware.join("; and on ")}. All programs share those cores.`);
  if (failed.length > 0) {
    const lines = failed.map((run) => `- ${run.case}, ${TITLES[run.contender]}: ${run.error.split("\n")[0]}`);
    parts.push("These runs failed, and are not counted:", lines.join("\n"));
  }
  if (otherScales > 0) parts.push(`Runs at another scale, which are not counted: ${otherScales}.`);
  return parts.join("\n\n");
}
