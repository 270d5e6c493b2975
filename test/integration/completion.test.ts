import { describe, expect } from "vitest";
import { linkCommand } from "../support/installed.ts";
import { openTerminal, shellProblem, shellTest } from "../support/shells.ts";
import { test } from "../support/world.ts";

const pathFor = ({ folder, bin }) => `${linkCommand(folder).path}:${bin}:${process.env.PATH}`;

describe.concurrent("kubectl", () => {
  test("completes the plugin's commands, flags and names", async ({ world }) => {
    const { cluster, namespace } = world;
    await Promise.all(["shop", "shelf", "other"].map((name) => world.apply(name)));
    const env = { PATH: pathFor(cluster) };
    const offered = async (line) => {
      const { stdout } = await cluster.kubectl(["__complete", "occson", ...line.split(" ")], { env });
      return stdout.replace(/\t.*/g, "").trimEnd().replaceAll("\n", " ");
    };
    expect(await offered("res")).toBe("restart resume :4");
    expect(await offered("rollback shop --rel")).toBe("--release :4");
    expect(await offered("status --output=")).toBe("json :4");
    expect(await offered("status --kubeconfig ")).toBe(":0");
    expect(await offered("status --context ")).toBe("local :4");
    expect(await offered(`status -n ${namespace.slice(0, -1)}`)).toBe(`${namespace} :4`);
    expect(await offered(`suspend -n ${namespace} sh`)).toBe("shelf shop :4");
    expect(await offered(`--namespace=${namespace} sync odoc/o`)).toBe("odoc/other :4");
    expect(await offered(`set -n ${namespace} `)).toBe("odoc/other odoc/shelf odoc/shop :4");
    expect(await offered(`set -n ${namespace} odoc/shop `)).toBe(":4");
    expect(await offered(`create -n ${namespace} `)).toBe(":4");
    expect(await offered("create shop --from-file ")).toBe(":0");
    expect(await offered("sync -n kube-system ")).toBe(":4");
    const inContext = cluster.writeKubeconfig({ namespace });
    expect(await offered(`history --kubeconfig ${inContext} `)).toBe("other shelf shop :4");
  });

  // kubectl's script for bash needs the package bash-completion, and those for these two need nothing.
  for (const shell of ["zsh", "fish"]) {
    (shellProblem(shell) ? shellTest(shell) : test)(`completes a resource's name in ${shell}`, async ({ world }) => {
      const { cluster, namespace } = world;
      await world.apply("shop");
      const env = { PATH: pathFor(cluster), KUBECONFIG: cluster.kubeconfig };
      const { tab, close } = await openTerminal(shell, {
        parent: cluster.folder,
        env,
        printer: `kubectl completion ${shell}`,
      });
      const line = await tab(`kubectl occson sync -n ${namespace} sh`).finally(close);
      expect(line).toBe(`kubectl occson sync -n ${namespace} shop `);
    });
  }
});
