/** The ways in which a person takes plaintext out of the page. */
import { button, element } from "./dom.ts";

const FEEDBACK_MS = 1500;

export function copyButton(label: string, read: () => string, name = label): HTMLButtonElement {
  const onClick = async (): Promise<void> => {
    node.textContent = (await copy(read())) ? "Copied" : "Not copied";
    setTimeout(() => node.replaceChildren(label), FEEDBACK_MS);
  };
  const node = button(label, onClick, { "aria-label": name, "aria-live": "polite" });
  return node;
}

async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // On plain HTTP a page has only the older way to the clipboard.
    const put = (event: ClipboardEvent): void => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", put);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", put);
    return copied;
  }
}

export function download(path: string, bytes: Uint8Array): void {
  const href = URL.createObjectURL(new Blob([bytes.slice()], { type: "application/octet-stream" }));
  element("a", { href, download: path.split("/").at(-1) }).click();
  // The download has taken its own hold on the bytes by then.
  setTimeout(() => URL.revokeObjectURL(href), FEEDBACK_MS);
}
