/** Marks a SQLite file as ours: "Occs". */
export const APPLICATION_ID = 0x4f636373;

/**
 * Entry N takes the schema from version N to N + 1. Never edit one that was released: add another, and add a
 * database of the new version to test/fixtures/store.
 */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE workspaces (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    lapsed INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL
  ) STRICT;

  CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    hash BLOB NOT NULL UNIQUE,
    access TEXT NOT NULL CHECK (access IN ('read', 'write')),
    label TEXT NOT NULL,
    disabled INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL
  ) STRICT;

  CREATE TABLE documents (
    id TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    path TEXT NOT NULL,
    disabled INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    encrypted_content TEXT NOT NULL,
    UNIQUE (workspace_id, path)
  ) STRICT;

  CREATE TABLE webhooks (
    id TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    url TEXT NOT NULL,
    secret TEXT NOT NULL,
    disabled INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL
  ) STRICT;
  CREATE INDEX webhooks_by_workspace ON webhooks (workspace_id);

  -- AUTOINCREMENT, so that a delivery in flight can never settle a later one that took its number.
  CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    webhook_id TEXT NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    body TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    due_ms INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  CREATE INDEX outbox_by_due_time ON outbox (webhook_id, due_ms);
  `,
  `
  -- SQLite cannot change a CHECK, so the table is made again to admit 'admin'.
  ALTER TABLE tokens RENAME TO tokens_1;
  CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    hash BLOB NOT NULL UNIQUE,
    access TEXT NOT NULL CHECK (access IN ('read', 'write', 'admin')),
    label TEXT NOT NULL,
    disabled INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL
  ) STRICT;
  INSERT INTO tokens SELECT id, workspace_id, hash, access, label, disabled, created_at FROM tokens_1;
  DROP TABLE tokens_1;

  -- A version outlives its document and its token, so it refers to neither. The current version has no content
  -- here, because the table of documents holds it.
  CREATE TABLE versions (
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    path TEXT NOT NULL,
    version INTEGER NOT NULL,
    saved_at TEXT NOT NULL,
    token_id TEXT,
    token_label TEXT NOT NULL,
    restored_from INTEGER,
    encrypted_content TEXT,
    PRIMARY KEY (workspace_id, path, version)
  ) STRICT;
  INSERT INTO versions (workspace_id, path, version, saved_at, token_label)
    SELECT workspace_id, path, 1, updated_at, 'unknown' FROM documents;

  CREATE TABLE changes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    workspace_id TEXT NOT NULL REFERENCES workspaces,
    changed_at TEXT NOT NULL,
    token_id TEXT,
    token_label TEXT NOT NULL,
    kind TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
  ) STRICT;
  CREATE INDEX changes_by_kind ON changes (workspace_id, kind);

  -- A delivery has the ID that its event had in the outbox.
  CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    webhook_id TEXT NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    body TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    result TEXT NOT NULL,
    cause TEXT,
    attempted_at TEXT NOT NULL
  ) STRICT;
  CREATE INDEX deliveries_by_webhook ON deliveries (webhook_id);

  -- A webhook without a workspace announces the changes of all. Making the table again would empty the outbox, so only
  -- the column is made again.
  DROP INDEX webhooks_by_workspace;
  ALTER TABLE webhooks RENAME COLUMN workspace_id TO workspace_id_1;
  ALTER TABLE webhooks ADD COLUMN workspace_id TEXT REFERENCES workspaces;
  UPDATE webhooks SET workspace_id = workspace_id_1;
  ALTER TABLE webhooks DROP COLUMN workspace_id_1;
  CREATE INDEX webhooks_by_workspace ON webhooks (workspace_id);
  `,
];
