/** The rows of the table, with their targets. A `figure` is named as `group.name`, after the raw results. */
import { count } from "../figures.ts";
import { BUSY_INTERVAL } from "../measure/load.ts";
import { PODS_EACH } from "../measure/restarts.ts";

/**
 * Each target compares our figure, or ours for `figure`, with `times` the figure `against`, or with `times` alone.
 * Ours may equal that bound, unless the target is `strict`.
 */
const versus = (text, who, times, more = {}) => ({ text, times, against: { who }, ...more });
const atMost = (text, times, more = {}) => ({ text, times, ...more });

function restartRows({ readers }, name, title, unit = undefined) {
  const against = { who: "ours", figure: `readers.${name}` };
  return [
    { figure: against.figure, label: `${title} for a change with ${readers} readers of ${PODS_EACH} pods`, unit },
    {
      figure: `manyReaders.${name}`,
      label: `The same with ${10 * readers} readers`,
      unit,
      targets: [{ text: `at most 12 times that for ${readers}`, times: 12, against }],
    },
  ];
}

export function rowsFor(sizes) {
  const [small, large] = [count(sizes.small), count(sizes.large)];
  return [
    {
      figure: "1000.seconds",
      label: `From start until ${small} resources are Ready`,
      unit: "s",
      charted: true,
      targets: [
        versus("1.7 times as fast as tuned", "tuned", 1 / 1.7),
        versus("within 1.35 times the bare script", "bare", 1.35),
      ],
    },
    {
      figure: "10000.seconds",
      label: `From start until ${large} resources are Ready`,
      unit: "s",
      charted: true,
      targets: [
        { text: `at most 12 times our own ${small}`, times: 12, against: { who: "ours", figure: "1000.seconds" } },
      ],
    },
    {
      figure: "namespaces.seconds",
      label: `From start until ${large} in ${sizes.namespaces} namespaces are Ready`,
      unit: "s",
      charted: true,
    },
    { figure: "shared.seconds", label: `From start until ${small} that share a document are Ready`, unit: "s" },
    { figure: "shared.fetches", label: "Fetches of that document" },
    {
      figure: "push.ms",
      label: "From a push until the Secret has changed",
      unit: "ms",
      charted: true,
      targets: [versus("no slower than tuned", "tuned", 1)],
    },
    {
      figure: "pushWithoutHistory.ms",
      // The others never keep any.
      othersFigure: "push.ms",
      label: "The same with no history kept",
      unit: "ms",
    },
    {
      figure: "deletion.ms",
      label: "From a Secret's deletion until it is back",
      unit: "ms",
      charted: true,
      targets: [
        atMost("no fetch", 0, { figure: "deletion.fetches", everyRun: true }),
        versus("within 1.3 times the bare script", "bare", 1.3),
      ],
    },
    {
      figure: "1000.calls",
      label: "API calls for a first sync",
      charted: true,
      // To one decimal, as shown: the few lists at the start are in the count too.
      targets: [atMost("at most 3", 3.05, { strict: true })],
    },
    {
      figure: "idle.calls",
      label: "API calls for a refresh that finds no change",
      targets: [atMost("none", 0, { everyRun: true })],
    },
    {
      figure: "busy.ms",
      label: `New resource while ${small} refresh every ${BUSY_INTERVAL} s`,
      unit: "ms",
    },
    { figure: "busy.rate", label: "Refreshes a second meanwhile" },
    {
      figure: "1000.memory",
      label: `Memory with ${small} resources`,
      unit: "MiB",
      without: "bare",
      charted: true,
      targets: [atMost("at most 110 MiB", 110), versus("below tuned", "tuned", 1, { strict: true })],
    },
    {
      figure: "10000.memory",
      label: `Memory with ${large} resources`,
      unit: "MiB",
      without: "bare",
      charted: true,
    },
    {
      figure: "secrets.memory",
      less: "1000.memory",
      label: `More memory for ${large} unrelated Secrets of 16 KiB`,
      unit: "MiB",
      targets: [atMost("at most 10 MiB", 10)],
    },
    {
      figure: "deployments.memory",
      less: "1000.memory",
      label: `More memory for ${count(sizes.deployments)} Deployments`,
      unit: "MiB",
    },
    {
      figure: "hung.ms",
      label: `First sync while ${sizes.hung} other fetches hang`,
      unit: "ms",
      targets: [atMost("within 1 s", 1000)],
    },
    {
      figure: "hungWrites.ms",
      label: `First sync while the writes of ${sizes.hungWrites} resources in another namespace hang`,
      unit: "ms",
      targets: [atMost("within 1 s", 1000)],
    },
    ...restartRows(sizes, "calls", "API calls"),
    ...restartRows(sizes, "peak", "Peak memory", "MiB"),
    {
      figure: "pods.peak",
      less: "readers.peak",
      label: `More memory for ${large} unrelated pods beside ${sizes.readers} readers`,
      unit: "MiB",
      targets: [atMost("at most 10 MiB", 10)],
    },
  ];
}

/** The cases that time a start, by their group of figures. */
export function startsFor(sizes) {
  const [small, large] = [count(sizes.small), count(sizes.large)];
  return [
    ["1000", small],
    ["shared", `${small} that share a document`],
    ["secrets", `${small} and ${large} unrelated Secrets`],
    ["deployments", `${small} and ${count(sizes.deployments)} Deployments`],
    ["10000", large],
    ["namespaces", `${large} in ${sizes.namespaces} namespaces`],
  ];
}
