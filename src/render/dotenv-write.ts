/** Writes a value so that the `dotenv` dialect reads it back, and as many other readers as can be. */
import { CONTROL } from "./text.ts";

export interface Written {
  text: string;
  /** Set if there is no spelling on which common readers agree. */
  doubt?: string;
}

/**
 * Gives nothing for a value that a .env cannot hold. People run these files in a shell, so a `$` or a backtick is
 * never left where a shell would act on it.
 */
export function writeDotenvValue(value: string): Written | undefined {
  if (CONTROL.test(value)) return undefined;
  // A lone `=` and an empty value could be taken for the padding of base64.
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(value)) return { text: value };
  if (!/['\r]/.test(value)) return { text: `'${value}'`, doubt: /\\\\|\\$/.test(value) ? BACKSLASH : undefined };
  if (/[$`]/.test(value))
    return value.includes("\r") ? undefined : { text: `'${value.replaceAll("'", "'\\''")}'`, doubt: SPLICED };
  // The reader would refuse this as a Windows path.
  if (/^[A-Za-z]:\r/.test(value)) return undefined;
  const escaped = value.replace(/["\\]/g, "\\$&").replaceAll("\r", "\\r");
  return { text: `"${escaped}"`, doubt: escaped === value ? undefined : ESCAPED };
}

const BACKSLASH = "has a backslash that some readers of .env files take for an escape, even in single quotes";
const SPLICED = "has an apostrophe, written as shells read it, which most readers of .env files do not";
const ESCAPED = "needs escapes in double quotes, on which readers of .env files differ";
