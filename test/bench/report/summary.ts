/** Turns raw runs into medians, ratios and verdicts. */
import { sizesAt } from "../cases.ts";
import { isNone, median } from "../figures.ts";
import { rowsFor, startsFor } from "./rows.ts";

export const TITLES = { stock: "ESO stock", tuned: "ESO tuned", bare: "Bare script", ours: "occson-operator" };

/** Counts the runs that passed their checks, at the scale of the last run. */
export function summarize(allRuns) {
  if (allRuns.length === 0) throw new Error("There are no runs to report.");
  const { scale } = allRuns.at(-1);
  const runs = allRuns.filter((run) => run.scale === scale);
  const passed = runs.filter((run) => run.error === undefined);

  function cellOf(who, figure) {
    const [group, name] = figure.split(".");
    const all = passed.filter((run) => run.contender === who).flatMap((run) => run.figures[group]?.[name] ?? []);
    return all.length > 0 ? { value: median(all), all } : undefined;
  }

  const sizes = sizesAt(scale);
  const contenders = Object.keys(TITLES).filter((who) => passed.some((run) => run.contender === who));
  const starts = startsFor(sizes).flatMap(([group, label]) =>
    contenders
      .filter((who) => cellOf(who, `${group}.seconds`))
      .map((who) => ({ label, who, cell: (name) => cellOf(who, `${group}.${name}`) })),
  );
  return {
    contenders,
    rows: rowsFor(sizes)
      .map((row) => fill(row, cellOf))
      .filter((row) => contenders.some((who) => row.cells[who] && (who === "ours" || !row.othersFigure))),
    starts,
    hardware: [...new Set(passed.map((run) => run.hardware))],
    failed: runs.filter((run) => run.error !== undefined),
    otherScales: allRuns.length - runs.length,
  };
}

function fill(row, cellOf) {
  function cellFor(who) {
    if (who === row.without) return undefined;
    const cell = cellOf(who, (who !== "ours" && row.othersFigure) || row.figure);
    if (!cell || !row.less) return cell;
    const base = cellOf(who, row.less);
    return base && { value: cell.value - base.value, all: cell.all.map((value) => value - base.value) };
  }
  const cells = Object.fromEntries(Object.keys(TITLES).map((who) => [who, cellFor(who)]));

  const verdicts = (row.targets ?? []).map((target) => {
    const { figure, against } = target;
    const ours = figure ? cellOf("ours", figure) : cells.ours;
    const other = against && (against.figure ? cellOf(against.who, against.figure) : cells[against.who]);
    return { text: target.text, met: judge(target, ours, against ? other?.value : 1, row.unit) };
  });
  // A ratio of two differences would be mostly noise.
  const ratioTo = (who) => (row.less ? undefined : ratio(cells.ours?.value, cells[who]?.value));
  return { ...row, cells, verdicts, ratios: { tuned: ratioTo("tuned"), bare: ratioTo("bare") } };
}

function ratio(ours, other) {
  return typeof ours === "number" && typeof other === "number" && other > 0 ? ours / other : undefined;
}

/** True, false, or undefined if the figures cannot tell. */
function judge({ times, strict, everyRun }, ours, other, unit) {
  if (ours === undefined || other === undefined) return undefined;
  if (isNone(ours.value)) return false;
  const value = everyRun ? Math.max(...ours.all) : ours.value;
  // Of one that missed its deadline, we know only that it needs longer than that.
  if (isNone(other)) return value <= times * other.noneIn * (unit === "ms" ? 1000 : 1) || undefined;
  return strict ? value < times * other : value <= times * other;
}
