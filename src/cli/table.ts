import { Option } from "commander";

export const outputOption = (): Option => new Option("-o, --output <format>", "print for programs").choices(["json"]);

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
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
