/** Presses Tab in real shells. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLEAN_ENV } from "./command.ts";
import { testUnless } from "./tools.ts";
import { eventually } from "./wait.ts";

/** For each shell: how it starts with only the file `rc`, and what makes Ctrl-T print the line and clear it. */
const SHELLS = {
  bash: {
    start: "bash --noprofile --rcfile rc -i",
    setup: `PS1='ready> '; bind -x '"\\C-t": printf "\\nline[%s]\\n" "$READLINE_LINE"; READLINE_LINE='`,
    load: (command) => `source <(${command})`,
  },
  zsh: {
    start: "zsh -d -i",
    setup: `PS1='ready> '; autoload -U compinit; compinit -u -D; bindkey -e
show() { printf '\\nline[%s]\\n' "$BUFFER"; BUFFER=; }; zle -N show; bindkey '^T' show`,
    load: (command) => `source <(${command})`,
  },
  fish: {
    start: "fish --no-config -i -C 'source rc'",
    setup: `function fish_prompt; echo 'ready> '; end; set fish_autosuggestion_enabled 0
bind \\t complete; bind \\ct 'printf "\\nline[%s]\\n" (commandline); commandline ""'`,
    load: (command) => `${command} | source`,
  },
};

export const SHELL_NAMES = Object.keys(SHELLS);

export const shellProblem = (shell) =>
  (spawnSync(shell, ["--version"]).status !== 0 && `${shell} is not on PATH`) ||
  (process.platform !== "linux" && "the terminal needs Linux's script command") ||
  undefined;

export const shellTest = (shell) => testUnless(shellProblem(shell));

/** Starts `shell` in a new folder of `parent`, with the script that `printer` prints. `tab` gives the line after one Tab. */
export async function openTerminal(shell, { parent, printer, env }) {
  const { start, setup, load } = SHELLS[shell];
  const home = mkdtempSync(join(parent, "home-"));
  for (const file of ["rc", ".zshrc"]) writeFileSync(join(home, file), `${setup}\n${load(printer)}\n`);
  const child = spawn("script", ["-qec", `stty cols 500 rows 50; exec ${start}`, "/dev/null"], {
    cwd: home,
    env: { ...CLEAN_ENV, HOME: home, SHELL: "/bin/sh", TERM: "dumb", ...env },
  });
  const closed = once(child, "close");
  let screen = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    screen += text;
  });
  const shown = (pattern) =>
    eventually(() => {
      const found = pattern.exec(screen);
      if (!found) throw new Error(`${shell} shows: ${screen}`);
      return found;
    });
  await shown(/ready> /);
  return {
    home,
    async tab(line) {
      screen = "";
      child.stdin.write(`${line}\t\x14`);
      return (await shown(/line\[(.*)\]/))[1];
    },
    async close() {
      child.kill("SIGTERM");
      await closed;
    },
  };
}
