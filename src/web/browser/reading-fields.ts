/** The choice of format and encoding, as a resource's source would name them. */
import type { Format } from "../../api/types.ts";
import type { Reading } from "./check.ts";
import { element, select, uniqueId } from "./dom.ts";

/** A record, so that the compiler notices a format that is missing here. */
const FORMATS: Record<Format, true> = {
  dotenv: true,
  "dotenv-literal": true,
  json: true,
  yaml: true,
  toml: true,
  properties: true,
  ini: true,
  file: true,
  binary: true,
};

const UNICODE = "Unicode";
const numbered = (prefix: string, numbers: number[]): string[] => numbers.map((number) => prefix + number);
const ENCODINGS = [
  UNICODE,
  ...numbered("windows-", [1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874]),
  ...numbered("iso-8859-", [2, 3, 4, 5, 6, 7, 8, 10, 13, 14, 15, 16]),
  ...["koi8-r", "koi8-u", "ibm866", "macintosh", "x-mac-cyrillic"],
  ...["shift_jis", "euc-jp", "iso-2022-jp", "euc-kr", "gbk", "gb18030", "big5", "utf-16le", "utf-16be"],
];

export interface ReadingFields {
  element: HTMLElement;
  show(reading: Reading): void;
}

export function readingFields(onChange: (chosen: Omit<Reading, "path">) => void): ReadingFields {
  const [format, encoding] = [select(Object.keys(FORMATS), undefined), select(ENCODINGS, undefined)];
  const labelled = (label: string, control: HTMLElement): HTMLElement => {
    control.id = uniqueId();
    return element("div", { class: "row" }, element("label", { for: control.id }, label), control);
  };
  const node = element("div", { class: "row reading" }, labelled("Format", format), labelled("Encoding", encoding));
  node.addEventListener("change", () =>
    onChange({ format: format.value as Format, encoding: encoding.value === UNICODE ? undefined : encoding.value }),
  );
  return {
    element: node,
    show(reading) {
      format.value = reading.format;
      encoding.value = reading.encoding ?? UNICODE;
    },
  };
}
