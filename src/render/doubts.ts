// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
/**
 * Values that another common reader would take differently, whatever their format. Each pattern asks for more than a
 * random password is likely to have, and takes linear time.
 */

const NONE: readonly string[] = [];

const VALUE_CHECKS: readonly (readonly [pattern: RegExp, message: string])[] = [
  [
    /^\s*-----BEGIN [A-Z0-9 ]+-----(?:\\r)?\\n/,
    "The PEM block has \\n in place of its line ends, and that was kept. Write real line ends, or one backslash each in double quotes.",
  ],
  [
    /<%[=\s-][^<]*%>|^\{\{[^{]*\}\}$/,
    "The value has a tag of a template language such as ERB or Jinja, which was kept and not run. Write the value itself, or ${NAME} with expand.",
  ],
  [
    /^(?:ENC\[AES256_GCM,|ENC\([\w+/=]+\)$|\{cipher\}|\$ANSIBLE_VAULT;)/,
    "The value is still encrypted by another tool, such as SOPS, and was kept so. Upload the decrypted file.",
  ],
];

/** `expand` withdraws this one. */
export const REFERENCE =
  "A reference to a variable was kept as written. Turn on expand to replace it. If it is literal, use single quotes in a .env, and elsewhere $${ with expand.";

/** `literal` says that the document itself marks the value as having no references or tags. */
export function valueDoubts(value: string, literal = false): readonly string[] {
  if (!/[$<{\\]|^ENC/.test(value)) return NONE;
  const checks = literal ? VALUE_CHECKS.slice(0, 1) : VALUE_CHECKS;
  const doubts = checks.filter(([pattern]) => pattern.test(value)).map(([, message]) => message);
  if (!literal && /\$\{[A-Za-z_][\w.-]*(?:[:?+][^}$]*)?\}/.test(value)) doubts.push(REFERENCE);
  return doubts;
}

const WINDOWS_NAMES = [
  /^(?:[A-Za-z]:|\.\.?|\\\\[\w.-]+|%\w+%)\\[^\\"]/,
  /[ =;][A-Z]:\\[A-Za-z]{2}/,
  // An account, such as CORP\nick.
  /^[A-Z][A-Z\d-]{2,14}\\[a-z][a-z.]+"?$/,
];

/** Takes the source text of a value in which backslashes are escapes, from after its opening quote. */
export const isEscapedPath = (written: string): boolean =>
  written.includes("\\") && WINDOWS_NAMES.some((pattern) => pattern.test(written));

export const ESCAPED_PATH =
  "This looks like a Windows path or account, but its backslashes were read as escapes. Double them.";

/** Shells, Java and Git join the next line. A password or a path may also end so, but not after a blank or a comma. */
export function looksContinued(value: string, nextLineStart = ""): boolean {
  return (
    value.endsWith("\\") && (/[ \t]/.test(nextLineStart) || (nextLineStart !== "" && /[ \t,]\\$/.test(value.slice(-2))))
  );
}

export const CONTINUED =
  "A backslash ends the line. It was kept, and joined nothing. Put the value on one line, without it.";

export const isBarePem = (value: string): boolean => value.startsWith("-----BEGIN ") && !value.includes("-----END ");

export const hasCurlyQuotes = (value: string): boolean => /^[“„‘]/.test(value) && /[”“’]/.test(value.slice(-1));

export const CURLY_QUOTES = "The value is in typographic quotes, which were kept. Remove them, or use straight ones.";
