import type { Format } from "../../api/types.ts";
import type { ClientFlags } from "../client.ts";
import type { WaitFlags } from "../kubectl/follow.ts";
import type { ReleaseFlags } from "../release/flags.ts";

export interface AddressFlags extends ClientFlags, ReleaseFlags, WaitFlags {
  format?: Format;
  source?: string;
}

/** What a command does with the document. */
export interface Use {
  writes: boolean;
  /** Whether it can work on a source of this format. */
  takes(format: Format): boolean;
}

/** Says whether it saved the document. */
export type Work<Flags> = (address: string, flags: Flags) => Promise<boolean>;
