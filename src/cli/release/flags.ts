/** The flags of the commands that reach documents by way of a cluster. Importing them loads no Kubernetes client. */
import { type Command, Option } from "commander";
import type { CredentialOptions } from "../credentials.ts";
import { addClusterOptions, type ClusterFlags } from "../kubectl/flags.ts";

export interface ReleaseFlags extends ClusterFlags, CredentialOptions {
  releaseNamespace: string;
  /** Whether `apiUrl` is the user's, and not the default. */
  apiUrlGiven?: boolean;
}

/** The command must also have the options of `addCredentialOptions`. */
export function addReleaseOptions(command: Command): Command {
  return addClusterOptions(command)
    .addOption(
      new Option("--release-namespace <name>", "where the chart is installed")
        .env("OCCSON_RELEASE_NAMESPACE")
        .default("occson"),
    )
    .hook("preAction", () => {
      command.setOptionValue("apiUrlGiven", command.getOptionValueSource("apiUrl") !== "default");
    });
}
