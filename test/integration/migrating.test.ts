import { mkdtempSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { ENTRY, ROOT, runProgram } from "../support/command.ts";
import { PASSPHRASE, TOKEN } from "../support/occson.ts";
import { test } from "../support/world.ts";

test("the comparison in docs/migrating.md says same only of two Secrets that are", async ({ world }) => {
  const { cluster, namespace, occson } = world;
  const [, script] = /```sh\n(.*?)```/s.exec(readFileSync(`${ROOT}docs/migrating.md`, "utf8"));
  const cwd = mkdtempSync(join(cluster.folder, "migrating-"));
  symlinkSync(ENTRY, join(cwd, "occson-operator"));
  const spec = {
    accessTokenRef: { name: "occson" },
    passphraseRef: { name: "occson" },
    sources: [{ path: "shop.env" }],
  };
  const manifest = {
    apiVersion: "secrets.occson.com/v1alpha1",
    kind: "OccsonDocument",
    metadata: { name: "shop" },
    spec,
  };
  writeFileSync(join(cwd, "shop.yaml"), JSON.stringify(manifest));
  const env = {
    PATH: [cwd, cluster.bin, dirname(process.execPath)].join(":"),
    HOME: cwd,
    KUBECONFIG: cluster.writeKubeconfig({ namespace }),
    OCCSON_API_URL: occson.url,
    OCCSON_ACCESS_TOKEN: TOKEN,
    OCCSON_PASSPHRASE: PASSPHRASE,
  };
  const compare = async () => {
    const { code, stdout } = await runProgram("/bin/sh", ["-c", script], { cwd, env });
    return code === 0 ? stdout.trim() : `failed${stdout}`;
  };

  expect(await compare()).toBe("failed");
  await world.createSecret("shop", { A: "1", B: "2" });
  expect(await compare()).toBe("failed");
  world.save("shop", { B: "2", A: "other" });
  expect(await compare()).toBe("different");
  world.save("shop", { B: "2", A: "1" });
  expect(await compare()).toBe("same");
});
