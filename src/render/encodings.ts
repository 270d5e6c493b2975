import { Failure } from "../api/reasons.ts";

/** Windows' code pages whose numbers WHATWG does not know, or knows only under some prefixes. */
const CODE_PAGES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    866: "ibm866",
    874: "windows-874",
    932: "shift_jis",
    936: "gbk",
    949: "euc-kr",
    950: "big5",
    1200: "utf-16le",
    1201: "utf-16be",
    10000: "macintosh",
    20866: "koi8-r",
    21866: "koi8-u",
    28591: "iso-8859-1",
    28592: "iso-8859-2",
    28605: "iso-8859-15",
    51932: "euc-jp",
    54936: "gb18030",
    65001: "utf-8",
  }),
);

/** WHATWG's name for one of its labels, for a Windows code page such as `cp932`, or for a spelling such as `latin-1`. */
export function resolveEncoding(label: string): string {
  const page = /^(?:cp|ms|win|windows)?[-_]?(\d+)$/i.exec(label)?.[1];
  const dashed = label.replaceAll("_", "-").replace(/(?<=^utf-?8)-(?:sig|bom)$/i, "");
  const others = page ? [CODE_PAGES.get(page) ?? `windows-${page}`] : [dashed, dashed.replace(/-(?=\w+$)/, "")];
  for (const spelling of [label, ...others]) {
    try {
      return new TextDecoder(spelling).encoding;
    } catch {
      // The next spelling may be known.
    }
  }
  throw new Failure("ParseFailed", `The encoding ${label} is unknown. Use a WHATWG label such as windows-1252.`);
}
