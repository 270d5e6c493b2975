/** The images of a node that can pull none. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, createWriteStream, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parse } from "yaml";
import { CHART } from "../../cluster/chart.ts";
import { buildImage } from "../../support/image.ts";
import { APP_IMAGE } from "../support/apps.ts";
import { findProgram } from "./needs.ts";

const { appVersion } = parse(readFileSync(join(CHART, "Chart.yaml"), "utf8"));

/** Builds the Dockerfile into an archive, and returns the name that the image has there. */
export async function saveOurImage(file, root = undefined) {
  const image = await buildImage(root);
  try {
    await pipeline(await image.save(), createWriteStream(file));
  } finally {
    await image.remove();
  }
  return image.name;
}

/** The chart's default image, as containerd spells it. */
export const OUR_IMAGE = `docker.io/library/occson-operator:${appVersion}`;

/** Packs the machine's static busybox as `docker save` would, as the apps' image and as the one that holds a pod open. */
export function saveBusybox(file) {
  const folder = `${file}.parts`;
  const bin = join(folder, "root/bin");
  mkdirSync(bin, { recursive: true });
  copyFileSync(findProgram("busybox"), join(bin, "busybox"));
  const applets = execFileSync("busybox", ["--list"], { encoding: "utf8" }).trim().split("\n");
  for (const name of applets.filter((each) => each !== "busybox")) symlinkSync("busybox", join(bin, name));
  execFileSync("tar", ["-C", "root", "--mode=a+rX", "-cf", "layer.tar", "."], { cwd: folder });

  const digest = createHash("sha256")
    .update(readFileSync(join(folder, "layer.tar")))
    .digest("hex");
  const config = {
    os: "linux",
    architecture: process.arch === "x64" ? "amd64" : process.arch,
    config: { Env: ["PATH=/bin"], Cmd: ["sleep", "2147483647"] },
    rootfs: { type: "layers", diff_ids: [`sha256:${digest}`] },
  };
  const manifest = [{ Config: "config.json", Layers: ["layer.tar"], RepoTags: [APP_IMAGE, "localhost/pause:1"] }];
  writeFileSync(join(folder, "config.json"), JSON.stringify(config));
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
  execFileSync("tar", ["-cf", file, "manifest.json", "config.json", "layer.tar"], { cwd: folder });
  rmSync(folder, { recursive: true });
}
