/** Builds the image with testcontainers, on the engine that DOCKER_HOST names and on no other. */
import { randomUUID } from "node:crypto";
import { get } from "node:http";
import { ROOT } from "./command.ts";

/** Containers must share this machine's loopback and folders, so the engine has to be a local one on Linux. */
export async function engineProblem() {
  const socketPath = /^unix:\/\/(.+)/.exec(process.env.DOCKER_HOST ?? "")?.[1];
  if (process.platform !== "linux") return "the image needs a container engine on Linux";
  if (!socketPath) return "DOCKER_HOST does not name a container engine's unix:// socket";
  const status = await new Promise((resolve) => {
    const options = { socketPath, path: "/_ping", signal: AbortSignal.timeout(10_000) };
    get(options, (response) => resolve(response.resume().statusCode)).on("error", resolve);
  });
  return status === 200 ? undefined : "the container engine at DOCKER_HOST does not answer";
}

export function testcontainers() {
  // Its reaper is an image that would have to be pulled. Tests remove what they make.
  process.env.TESTCONTAINERS_RYUK_DISABLED = "true";
  process.env.TESTCONTAINERS_HOST_OVERRIDE = "127.0.0.1";
  return import("testcontainers");
}

/** Builds the Dockerfile. TEST_BUILD_IMAGE and TEST_RUNTIME_IMAGE replace its bases. */
export async function buildImage(root = ROOT) {
  const client = await (await testcontainers()).getContainerRuntimeClient();
  const name = `localhost/occson-operator:test-${randomUUID()}`;
  const buildargs = { BUILD_IMAGE: process.env.TEST_BUILD_IMAGE, RUNTIME_IMAGE: process.env.TEST_RUNTIME_IMAGE };
  // `GenericContainer.fromDockerfile` cannot name a network, and an engine with no bridge has only the host's.
  await client.image.build(root, { t: name, buildargs, networkmode: "host", forcerm: true });
  const image = client.container.dockerode.getImage(name);
  const details = await image.inspect().catch((cause) => {
    throw new Error("The image did not build. DEBUG=testcontainers:build shows why.", { cause });
  });
  // Its layers stay, to speed up the next build.
  return { name, details, save: () => image.get(), remove: () => image.remove({ force: true, noprune: true }) };
}
