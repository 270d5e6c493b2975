import { randomBytes } from "node:crypto";
import type { Request, Response } from "express";
import { type Frame, layout, type Page } from "./pages/layout.ts";
import { allowScripts } from "./protection.ts";

export function sendPage(request: Request, response: Response, page: Page, frame: Omit<Frame, "styleNonce">): void {
  const styleNonce = randomBytes(16).toString("base64");
  if (page.script) allowScripts(request, response, styleNonce);
  response.type("html").send(String(layout(page, { ...frame, styleNonce })));
}

/** A parser gives a list for a name that comes twice, which no form of ours sends. */
export function textOf(values: unknown, name: string): string {
  const value = Object(values)[name];
  return typeof value === "string" ? value : "";
}
