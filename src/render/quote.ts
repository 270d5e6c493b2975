/** Takes one UTF-16 code unit. */
export const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** One line that JSON and every version of YAML read as this string. */
export const quote = (text: string): string =>
  JSON.stringify(text).replace(/[\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]/g, escapeUnit);

/** Only plain words go without quotes. */
export function yamlScalar(text: string): string {
  return /^[A-Za-z][\w./-]*$/.test(text) && !/^(y|n|yes|no|on|off|true|false|null|e-?\d+)$/i.test(text)
    ? text
    : quote(text);
}
