import { Command } from "commander";
import { listChanges } from "../../server/tables/changes.ts";
import { listCommand } from "./list.ts";

export function changeCommand(): Command {
  return new Command("change")
    .description("see who changed documents, tokens and webhooks")
    .addCommand(listCommand("changes", listChanges));
}
