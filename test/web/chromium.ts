import { existsSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";

export const CHROMIUM =
  process.env.CHROMIUM_BIN ??
  (process.env.PATH ?? "")
    .split(":")
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);

/** It leads to loopback, but is no secure context, as a store on plain HTTP in an office is not. */
export const PLAIN_HOST = "store.test";

/** The browser resolves no other name and calls nobody of its own accord. */
export function launchChromium() {
  if (!CHROMIUM) throw new Error("Install Chromium, or name its program in CHROMIUM_BIN.");
  return chromium.launch({
    executablePath: CHROMIUM,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--no-proxy-server",
      // Drawing through an emulated graphics card costs more than all the rest.
      "--disable-gpu",
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    ],
  });
}
