import { Command } from "commander";
import { backupCommand } from "./server/backup.ts";
import { changeCommand } from "./server/change.ts";
import { documentCommand } from "./server/document.ts";
import { restoreCommand } from "./server/restore.ts";
import { startCommand } from "./server/start.ts";
import { tokenCommand } from "./server/token.ts";
import { webhookCommand } from "./server/webhook.ts";
import { workspaceCommand } from "./server/workspace.ts";

export function command(): Command {
  return new Command("server")
    .description("run and manage an Occson-compatible store")
    .addCommand(startCommand())
    .addCommand(tokenCommand())
    .addCommand(webhookCommand())
    .addCommand(documentCommand())
    .addCommand(workspaceCommand())
    .addCommand(changeCommand())
    .addCommand(backupCommand())
    .addCommand(restoreCommand());
}
