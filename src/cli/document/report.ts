/** Progress and results go to standard error, so that standard output holds only what was asked for. */
export function report(message: string): void {
  process.stderr.write(`${message}\n`);
}

export const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? "" : "s"}`;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
