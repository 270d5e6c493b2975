/** While both lanes wait, one turn in this many goes to the background, so that it is never starved. */
const BACKGROUND_TURN = 8;

/** Whether a group may have a turn now. */
export type Admits = (group: string) => boolean;

/** Groups take turns, and the items of one group go first in, first out. */
class Lane<T> {
  readonly #groups = new Map<string, Set<T>>();
  size = 0;

  has(item: T, group: string): boolean {
    return this.#groups.get(group)?.has(item) ?? false;
  }

  add(item: T, group: string): void {
    if (this.has(item, group)) return;
    this.#groups.set(group, (this.#groups.get(group) ?? new Set<T>()).add(item));
    this.size++;
  }

  delete(item: T, group: string): void {
    const items = this.#groups.get(group);
    if (!items?.delete(item)) return;
    this.size--;
    if (items.size === 0) this.#groups.delete(group);
  }

  take(admits: Admits): T | undefined {
    for (const [group, items] of this.#groups) {
      if (!admits(group)) continue;
      const item = items.values().next().value as T;
      this.delete(item, group);
      // The group goes to the back of the line.
      if (this.#groups.delete(group)) this.#groups.set(group, items);
      return item;
    }
    return undefined;
  }
}

/** Two lanes, urgent and background. An item waits once, in the better lane that it was given. */
export class Lanes<T> {
  readonly #urgent = new Lane<T>();
  readonly #background = new Lane<T>();
  readonly #groupOf: (item: T) => string;
  #turns = 0;

  constructor(groupOf: (item: T) => string = () => "") {
    this.#groupOf = groupOf;
  }

  get size(): number {
    return this.#urgent.size + this.#background.size;
  }

  add(item: T, urgent: boolean): void {
    const group = this.#groupOf(item);
    if (urgent) {
      this.#background.delete(item, group);
      this.#urgent.add(item, group);
    } else if (!this.#urgent.has(item, group)) {
      this.#background.add(item, group);
    }
  }

  delete(item: T): void {
    for (const lane of [this.#urgent, this.#background]) lane.delete(item, this.#groupOf(item));
  }

  take(urgentOnly = false, admits: Admits = () => true): T | undefined {
    if (urgentOnly) return this.#urgent.take(admits);
    const backgroundDue = this.#urgent.size > 0 && ++this.#turns % BACKGROUND_TURN === 0;
    const [first, second] = backgroundDue ? [this.#background, this.#urgent] : [this.#urgent, this.#background];
    return first.take(admits) ?? second.take(admits);
  }
}
