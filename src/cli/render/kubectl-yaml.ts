import { LineCounter, parseAllDocuments, visit } from "yaml";
import { silenceYaml } from "../../render/host.ts";

/**
 * The documents of a manifest as kubectl reads them: YAML 1.1, where `no` is false, but without dates and base 60.
 * A manifest may hold Secrets too, so an error gives a line and none of the text.
 */
export function parseManifest(text: string, file: string): { value: unknown; line: number }[] {
  silenceYaml();
  const lineCounter = new LineCounter();
  const documents = parseAllDocuments(text, { version: "1.1", lineCounter, prettyErrors: false, logLevel: "error" });
  return Array.from(documents, (document) => {
    const refuse = (offset: number, cause: string): Error =>
      new Error(`${file}, line ${lineCounter.linePos(offset).line}: This is not valid YAML (${cause}).`);
    const [fault] = document.errors;
    if (fault) throw refuse(fault.pos[0], fault.code.toLowerCase().replaceAll("_", " "));
    visit(document, {
      Scalar(_, node) {
        // The package also takes `.` and `E1` for numbers.
        if (node.value instanceof Date || node.format === "TIME" || Number.isNaN(node.value)) node.value = node.source;
      },
    });
    const start = document.contents?.range[0] ?? document.range[0];
    try {
      return { value: document.toJS(), line: lineCounter.linePos(start).line };
    } catch {
      throw refuse(start, "an alias is unknown, or expands too far");
    }
  });
}
