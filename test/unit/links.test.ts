/** Every relative link in the manual leads to a file that exists, and to a heading that the file has. */
import { existsSync, globSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/command.ts";

const PAGES = globSync(["*.md", "docs/**/*.md", "charts/*/README.md"], { cwd: ROOT }).sort();

/** An inline link or image, the definition of a reference link, and an attribute of an HTML tag. */
const LINK = /\]\(<?([^\s)>]+)|^\[[^\]^]+\]: +<?([^\s>]+)|\b(?:href|src)="([^"]+)"/gm;

/** What looks like a link or a heading in a block of code is neither. */
const proseOf = (page: URL): string => readFileSync(page, "utf8").replace(/^ *(`{3,}).*?^ *\1 *$/gms, "");

/** The anchors that GitHub gives a page's headings. A heading that repeats gets a number. */
function anchorsOf(page: URL): Set<string> {
  const anchors = new Set<string>();
  for (const [, heading] of proseOf(page).matchAll(/^#{1,6} +(.*?) *$/gm)) {
    const text = heading.replace(/\]\([^)]*\)/g, "").toLowerCase();
    const slug = text.replace(/[^\p{L}\p{N}_ -]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function resolves(target: URL): boolean {
  if (target.protocol !== "file:") return true;
  if (!existsSync(target)) return false;
  if (!target.hash || !target.pathname.endsWith(".md")) return true;
  return anchorsOf(target).has(decodeURIComponent(target.hash.slice(1)));
}

function brokenLinks(file: string): string[] {
  const page = pathToFileURL(file);
  const prose = proseOf(page).replace(/(`+)[^\n]*?\1/g, "");
  const links = [...prose.matchAll(LINK)].map(([, inline, reference, html]) => inline ?? reference ?? html);
  return links.filter((link) => !resolves(new URL(link, page)));
}

test.each(PAGES)("the links of %s resolve", (page) => {
  expect(brokenLinks(join(ROOT, page))).toEqual([]);
});

test("the check covers the README, the docs and the chart", () => {
  expect(PAGES).toEqual(expect.arrayContaining(["README.md", "docs/install.md", "charts/occson-operator/README.md"]));
});

test("the check finds missing files and headings, and passes over code and other sites", () => {
  const folder = mkdtempSync(join(tmpdir(), "occson-links-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const write = (name: string, ...lines: string[]) => writeFileSync(join(folder, name), lines.join("\n"));
  write("b.md", "## `ls`, `rm` and Occson's [own](a.md)", "## Twice", "## Twice", "```sh", "# comment", "```");
  write(
    "a.md",
    "# Top",
    "[good](b.md#ls-rm-and-occsons-own) [good](b.md#twice-1) [good](#top) [`good`](b.md) [good](https://example.com/x)",
    "`[code](code.md)`",
    "```",
    "[code](block.md)",
    "```",
    '[bad](c.md) ![bad](c.png) [bad](b.md#comment) [bad](b.md#twice-2) [`bad`](#twice) <img src="c.svg">',
    "",
    "[bad]: d.md",
  );
  expect(brokenLinks(join(folder, "a.md"))).toEqual([
    "c.md",
    "c.png",
    "b.md#comment",
    "b.md#twice-2",
    "#twice",
    "c.svg",
    "d.md",
  ]);
});
