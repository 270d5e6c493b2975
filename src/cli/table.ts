import { Option } from "commander";

export const outputOption = (): Option => new Option("-o, --output <format>", "print for programs").choices(["json"]);

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** Prints records as JSON, or as a table whose heading comes from their fields. */
export function printRows(rows: readonly object[], what: string, output: string | undefined): void {
  if (output === "json") printJson(rows);
  else if (rows[0]) console.log(tableOf(Object.keys(rows[0]), rows));
  else process.stderr.write(`No ${what}.\n`);
}

function tableOf(columns: string[], rows: readonly object[]): string {
  const heading = columns.map((column) => column.replace(/_at$/, "").toUpperCase());
  // A client chooses its paths, and must not steer the reader's terminal with them.
  const cells = rows.map((row) =>
    Object.values(row).map((value) => String(value ?? "-").replace(/\p{Cc}/gu, "\uFFFD")),
  );
  return alignColumns([heading, ...cells]).join("\n");
}

/** Each row as a line, in columns as kubectl sets them. */
export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd((widths[column] ?? 0) + 3))
      .join("")
      .trimEnd(),
  );
}
