/** Real apps, as shell scripts in busybox, in pods that meet the `restricted` standard. */

/** Another cluster pulls this. The project's own node is given the machine's busybox under the same name. */
export const APP_IMAGE = "docker.io/library/busybox:1.37";

/**
 * A pod that runs `script` and then idles. It has the Secrets `envFrom` as variables, and the Secret `mount` as files in
 * /config. With `ready`, it is ready only while that command succeeds. The rest goes into its container.
 */
export function app({ envFrom = [], mount = undefined, script = ":", ready = undefined, ...container } = {}) {
  return {
    terminationGracePeriodSeconds: 1,
    automountServiceAccountToken: false,
    securityContext: { runAsNonRoot: true, runAsUser: 65532, seccompProfile: { type: "RuntimeDefault" } },
    volumes: mount && [{ name: "config", secret: { secretName: mount } }],
    containers: [
      {
        name: "app",
        image: APP_IMAGE,
        command: ["sh", "-c", `trap 'exit 0' TERM\n${script}\nsleep 2147483647 & wait`],
        envFrom: envFrom.map((name) => ({ secretRef: { name } })),
        volumeMounts: mount && [{ name: "config", mountPath: "/config" }],
        readinessProbe: ready && { exec: { command: ["sh", "-c", ready] }, periodSeconds: 3, timeoutSeconds: 20 },
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
        ...container,
      },
    ],
  };
}

/** An app that prints its variable PASSWORD, and exits after `seconds` if that is `bad`. It has no probe, so it turns ready first. */
export const crashingApp = (secret, seconds = 0) =>
  app({ envFrom: [secret], script: `echo "$PASSWORD"; if [ "$PASSWORD" = bad ]; then sleep ${seconds}; exit 1; fi` });

export const isReady = (pod) =>
  !pod.metadata.deletionTimestamp &&
  (pod.status.conditions ?? []).some(({ type, status }) => type === "Ready" && status === "True");
