/** Forms that are handled in the page. Their fields have no names, so a browser could not submit them if it tried. */
import { button, type Child, element, fill, notice, uniqueId } from "./dom.ts";

export interface FormOptions {
  body: Child;
  submitLabel: string;
  /** More buttons, after the one that submits. */
  actions?: Child;
  danger?: boolean;
  /** If it throws, the form shows the message and can be submitted again. */
  onSubmit: () => unknown;
}

export function form({ body, submitLabel, actions, danger, onSubmit }: FormOptions): HTMLFormElement {
  const problem = element("div", { role: "alert" });
  const submit = element("button", { class: danger ? "danger" : "primary" }, submitLabel);
  const node = element("form", { class: "stack" }, body, problem, element("div", { class: "row" }, submit, actions));
  const run = async (): Promise<void> => {
    fill(problem);
    submit.ariaBusy = "true";
    try {
      await onSubmit();
    } catch (error) {
      fill(problem, notice("bad", (error as Error).message));
    } finally {
      submit.ariaBusy = null;
    }
  };
  node.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!submit.ariaBusy) void run();
  });
  return node;
}

export interface DialogOptions<Result> extends Omit<FormOptions, "onSubmit"> {
  title: string;
  wide?: boolean;
  cancelLabel?: string;
  onSubmit: () => Result | Promise<Result>;
}

/**
 * Shows a form above the page, and gives what `onSubmit` returned, or nothing if the person cancelled.
 * The dialog lives inside `parent`, so that it goes when a lock clears that.
 */
export function ask<Result>(parent: Element, options: DialogOptions<Result>): Promise<Result | undefined> {
  if (!parent.isConnected) return Promise.resolve(undefined);
  const { promise, resolve } = Promise.withResolvers<Result | undefined>();
  const heading = element("h2", { id: uniqueId() }, options.title);
  const dialog = element("dialog", { "aria-labelledby": heading.id, class: options.wide ? "wide" : undefined });
  let working = false;
  const finish = (result?: Result): void => {
    dialog.close();
    dialog.remove();
    resolve(result);
  };
  const onSubmit = async (): Promise<void> => {
    working = true;
    try {
      finish(await options.onSubmit());
    } finally {
      working = false;
    }
  };
  // A request that is on its way cannot be called back, so its result must not be hidden either.
  const cancel = button(options.cancelLabel ?? "Cancel", () => working || finish());
  dialog.addEventListener("close", () => (working && dialog.isConnected ? dialog.showModal() : finish()));
  fill(dialog, heading, form({ ...options, actions: [options.actions, cancel], onSubmit }));
  parent.append(dialog);
  dialog.showModal();
  return promise;
}
