import { documentPath } from "../../occson/address.ts";
import type { StoreClient } from "../../occson/store-client.ts";
import { counted, report } from "./report.ts";

export async function purge(client: StoreClient, address: string): Promise<void> {
  const { purged, erased } = await client.purge(address);
  report(`Purged ${counted(purged, "version")} of ${documentPath(address)}.`);
  if (!erased)
    throw new Error('A running backup keeps their bytes in the database\'s log. Run "versions --purge" after it.');
}
