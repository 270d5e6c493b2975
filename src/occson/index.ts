/** The package's library. It loads only Node's own modules. */
export { Failure, type FailureReason } from "../api/reasons.ts";
export { type Address, DEFAULT_API_URL, documentPath, resolveAddress } from "./address.ts";
export { decrypt, decryptBytes, encrypt, encryptBytes } from "./cipher.ts";
export { type ClientOptions, type DownloadOptions, OccsonClient } from "./client.ts";
export { decryptFile, encryptFile } from "./files.ts";
export { deriveKeyAndIv } from "./keys.ts";
export { DocumentExists } from "./reply.ts";
export { type Bytes, DIGESTS, type Digest, type Encryption, SCHEMES, type Scheme } from "./schemes.ts";
export { type SignedWebhook, signWebhook, verifyWebhook } from "./signature.ts";
export { type CallOptions, StoreClient, type StoreClientOptions } from "./store-client.ts";
export { DocumentChanged, StoreRequired } from "./store-reply.ts";
export type { Change, ChangeKind, ListedDocument, Version } from "./store-types.ts";
export { createDecryptStream, createEncryptStream } from "./streams.ts";
export { DocumentApi, type DocumentApiOptions } from "./transport.ts";
