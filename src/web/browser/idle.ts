export const IDLE_MINUTES = 10;
const CHECK_MS = 5000;
const SIGNS_OF_LIFE = ["keydown", "pointerdown", "wheel", "input"];

/** Calls `onIdle` once nobody has used the page for a while, or when the browser puts it away. `signal` ends the watch. */
export function watchIdle(onIdle: () => void, signal?: AbortSignal): void {
  // This is the wall clock, because timers stand still while a laptop sleeps.
  let lastUse = Date.now();
  const check = (): void => {
    if (Date.now() - lastUse < IDLE_MINUTES * 60_000) return;
    lastUse = Date.now();
    onIdle();
  };
  const used = (): void => {
    check();
    lastUse = Date.now();
  };
  for (const type of SIGNS_OF_LIFE) addEventListener(type, used, { capture: true, passive: true, signal });
  document.addEventListener("visibilitychange", check, { signal });
  addEventListener("pagehide", onIdle, { signal });
  const timer = setInterval(check, CHECK_MS);
  signal?.addEventListener("abort", () => clearInterval(timer));
}
