import { expect, test } from "vitest";
import { runCommand } from "../support/command.ts";

test.for(["", "controller", "status", "sync", "history", "rollback", "render", "cp", "run", "server"])(
  "%s has --help",
  async (name) => {
    const { code, stdout } = await runCommand([name, "--help"].filter(Boolean));
    expect([code, stdout]).toEqual([0, expect.stringContaining(`Usage: occson-operator ${name}`)]);
  },
);

test("each flag of the controller has a variable", async () => {
  const { stdout } = await runCommand(["controller", "--help"]);
  const flags = [...stdout.matchAll(/^ {2}--([a-z-]+)/gm)].map(
    ([, name]) => `OCCSON_${name.toUpperCase().replaceAll("-", "_")}`,
  );
  expect(flags).toHaveLength(16);
  expect(stdout.match(/OCCSON_\w+/g)).toEqual(flags);
});

test.for([
  [["--api-url", "occson.example.com"], {}, "http(s) URL"],
  [["--allow-origin", "http://127.0.0.1:1/path"], {}, "no path"],
  [["--selector", "a in b"], {}, "no label selector term"],
  [["--metrics-listen", "8080"], {}, "HOST:PORT"],
  [[], { OCCSON_CONCURRENCY: "0" }, "from 1 to 999"],
  [[], { OCCSON_LEADER_ELECT: "maybe" }, "true or false"],
  [[], { OCCSON_NAMESPACE: "a,B" }, "namespace's name"],
  [["--kubeconfig", "absent.yaml"], {}, "no kubeconfig at absent.yaml"],
  [[], { OCCSON_LEADER_ELECT: "false" }, "no current context"],
])("the controller refuses %j %j", async ([args, env, words]) => {
  expect(await runCommand(["controller", ...args], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(words),
  });
});
