/** Runs the image on the container engine, as a pod would. */
import { engineProblem, testcontainers } from "./image.ts";
import { testUnless } from "./tools.ts";

export const engineTest = testUnless(await engineProblem());

/** Runs a pod's container on the host's network, with its arguments, user and security context, until it logs `ready`. */
export async function runContainer(image, pod, { env, mounts, ready }) {
  const { GenericContainer, Wait, getContainerRuntimeClient } = await testcontainers();
  const [{ args, securityContext }] = pod.containers;
  class PodContainer extends GenericContainer {
    constructor() {
      super(image.name);
      this.hostConfig.ReadonlyRootfs = securityContext.readOnlyRootFilesystem;
    }
  }
  const started = await new PodContainer()
    .withCommand(args)
    .withEnvironment(env)
    .withUser(`${pod.securityContext.runAsUser}:${pod.securityContext.runAsGroup}`)
    .withDroppedCapabilities(...securityContext.capabilities.drop)
    .withSecurityOpt(`no-new-privileges=${!securityContext.allowPrivilegeEscalation}`)
    .withBindMounts(
      mounts.map(({ folder, path, readOnly }) => ({ source: folder, target: path, mode: readOnly ? "ro" : "rw" })),
    )
    .withNetworkMode("host")
    .withWaitStrategy(Wait.forLogMessage(ready))
    .start();
  const container = (await getContainerRuntimeClient()).container.getById(started.getId());
  return {
    exec: (command) => started.exec(command),
    /** Sends SIGTERM, and SIGKILL when the time is up. Returns the exit code. */
    async terminate(seconds) {
      await container.stop({ t: seconds });
      return (await container.inspect()).State.ExitCode;
    },
    remove: () => container.remove({ force: true }),
  };
}
