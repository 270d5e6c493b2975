/** The summary as an SVG: a small bar chart for each headline row, each on its own scale from zero. */
import { format, isNone } from "../figures.ts";
import { TITLES } from "./summary.ts";

const COLORS = { ours: "#0b62d6", tuned: "#d9822b", stock: "#ecc08f", bare: "#9aa4af" };
const [INK, FAINT] = ["#1f2328", "#59636e"];
const [MARGIN, TOP, PANEL, NAMES, LONGEST_BAR, LINE] = [24, 82, 430, 118, 210, 22];

const text = (x, y, content, style) => `<text x="${x}" y="${y}" ${style}>${content}</text>`;

function panel({ label, unit, cells }, x, y) {
  const present = Object.keys(COLORS).filter((who) => cells[who]);
  const most = Math.max(...present.map((who) => (isNone(cells[who].value) ? 0 : cells[who].value)));
  const bars = present.flatMap((who, i) => {
    const { value } = cells[who];
    const top = y + 12 + i * LINE;
    const width = isNone(value) ? LONGEST_BAR : Math.max(1, Math.round((LONGEST_BAR * value) / (most || 1)));
    // A missed deadline has no length: an outline keeps it from reading as the best.
    const paint = isNone(value) ? `fill="none" stroke="${COLORS[who]}" stroke-dasharray="4"` : `fill="${COLORS[who]}"`;
    const style = who === "ours" ? `fill="${INK}" font-weight="bold"` : `fill="${FAINT}"`;
    return [
      text(x, top + 12, TITLES[who], style),
      `<rect x="${x + NAMES}" y="${top}" width="${width}" height="16" ${paint}/>`,
      text(x + NAMES + width + 6, top + 12, format(value, unit), style),
    ];
  });
  return [text(x, y, label, `fill="${INK}" font-size="14" font-weight="bold"`), ...bars];
}

export function renderChart({ rows, contenders }) {
  const charted = rows.filter((row) => row.charted);
  const panelHeight = 44 + contenders.length * LINE;
  const [width, height] = [2 * (MARGIN + PANEL), TOP + Math.ceil(charted.length / 2) * panelHeight];
  const peer = contenders.includes("tuned") || contenders.includes("stock");
  const title = `occson-operator against ${peer ? "External Secrets Operator (ESO) and " : ""}the bare script`;
  const note = "Medians; shorter is better. The bare script has no checks, queue or retries.";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
      'role="img" font-family="Helvetica, Arial, sans-serif" font-size="12">',
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" fill="#ffffff"/>`,
    text(MARGIN, 34, title, `fill="${INK}" font-size="18" font-weight="bold"`),
    text(MARGIN, 55, peer ? `${note} ESO does not decrypt.` : note, `fill="${FAINT}"`),
    ...charted.flatMap((row, i) => panel(row, MARGIN + (i % 2) * PANEL, TOP + 12 + Math.floor(i / 2) * panelHeight)),
    "</svg>\n",
  ].join("\n");
}
