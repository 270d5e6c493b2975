/** The views of the editor in which nothing is edited. */
import { manifestOf } from "../manifest.ts";
import { plural } from "../plural.ts";
import { element } from "./dom.ts";
import type { Draft } from "./draft.ts";
import { copyButton } from "./transfer.ts";

export function notText({ source, confirmed }: Draft): HTMLElement {
  const doubt = confirmed ? "" : " If it is neither, the passphrase is wrong: lock it and try again.";
  const advice = `If it is binary, download it, or upload another file in its place. If it is text, choose its encoding below.${doubt}`;
  return element(
    "p",
    { class: "empty" },
    element("strong", {}, `These ${plural(source.length, "byte")} are not text.`),
    element("br"),
    advice,
  );
}

export function resourceView(draft: Draft): HTMLElement {
  const manifest = manifestOf({ ...draft, encryption: draft.credentials.encryption });
  const lead = element("p", { class: "lead" }, "This OccsonDocument reads the document as the editor now does.");
  return element(
    "div",
    { class: "stack" },
    element(
      "div",
      { class: "row spread" },
      lead,
      copyButton("Copy", () => manifest, "Copy the resource"),
    ),
    element("pre", { class: "code" }, manifest),
  );
}
