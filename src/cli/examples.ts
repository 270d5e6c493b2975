/** The examples in each command's help. A test parses every one of them against the command's definition. */

/** What it does, and a shell line in which `$0` stands for the program's name. */
export type Example = readonly [purpose: string, line: string];

const DOCUMENT = "occson://shop/.env";
const DB = "--db store.db";

/** By the words that name a command. The empty key is the program itself. */
export const EXAMPLES: Record<string, Example[]> = {
  "": [
    ["Encrypt a file and upload it", `$0 cp .env ${DOCUMENT}`],
    ["Show the resources of the namespace prod", "$0 status -n prod"],
  ],
  controller: [
    ["Sync one namespace from outside the cluster", "$0 controller --kubeconfig ~/.kube/config --namespace prod"],
  ],
  create: [
    ["Make the Secret shop from a .env", "$0 create shop --from-file .env"],
    ["Take over the Secret shop, with its data", "$0 create shop --from-secret shop -n prod"],
    ["Only print the resource, to keep it in Git", "$0 create shop --from-file .env --dry-run -o yaml"],
  ],
  status: [
    ["Show the resource shop and the workloads that read its Secret", "$0 status shop -n prod"],
    ["Print every resource in the cluster as JSON", "$0 status -A -o json"],
  ],
  sync: [
    ["Fetch now, and wait until the restarts have ended", "$0 sync shop"],
    ["Go on after a failed rollout, once its cause is mended", "$0 sync shop --retry"],
  ],
  history: [["List the revisions of the resource shop", "$0 history shop"]],
  rollback: [
    ["Go back to the previous revision", "$0 rollback shop"],
    ["Go back to revision 3", "$0 rollback shop --to 3"],
    ["Follow the documents again", "$0 rollback shop --release"],
  ],
  restart: [["Roll the workloads that still have older values", "$0 restart shop"]],
  suspend: [["Keep the Secret of the resource shop as it is for now", "$0 suspend shop"]],
  resume: [
    ["Catch up with the documents, and wait until the restarts have ended", "$0 resume shop"],
    ["Return at once", "$0 resume shop --no-wait"],
  ],
  render: [
    ["Preview a Secret, with a local file in place of its document", "$0 render -f shop.yaml --local shop/.env=.env"],
  ],
  cp: [
    ["Encrypt a file and upload it, over the document if there is one", `$0 cp --force .env ${DOCUMENT}`],
    ["Print a document", `$0 cp ${DOCUMENT} -`],
  ],
  run: [["Start an app with the document's values in its environment", `$0 run ${DOCUMENT} -- npm start`]],
  get: [
    ["Print one value of the resource shop", "$0 get odoc/shop LOG_LEVEL"],
    ["Print one value of a document", `$0 get ${DOCUMENT} LOG_LEVEL`],
  ],
  set: [
    ["Change a value of the resource shop, and wait for its restarts", "$0 set odoc/shop LOG_LEVEL=debug"],
    ["Change two values", `$0 set ${DOCUMENT} LOG_LEVEL=debug WORKERS=4`],
    ["Keep a value out of the shell's history", `$0 set ${DOCUMENT} DB_PASSWORD --stdin < password.txt`],
  ],
  unset: [["Remove one entry", "$0 unset odoc/shop LOG_LEVEL"]],
  edit: [
    ["Change the document of the resource shop in your editor", "$0 edit odoc/shop"],
    ["Make a new document", `$0 edit ${DOCUMENT} --create`],
  ],
  diff: [
    ["See which keys an upload would change", `$0 diff ${DOCUMENT} .env`],
    ["Compare version 2 with the current one, values included", `$0 diff ${DOCUMENT}@2 ${DOCUMENT} --reveal`],
  ],
  rekey: [
    ["Change one document's passphrase", `$0 rekey ${DOCUMENT}`],
    ["Change the passphrase of a whole folder", "$0 rekey --prefix occson://shop/"],
  ],
  ls: [["List the documents in one folder", "$0 ls occson://shop/"]],
  rm: [["Remove a document", `$0 rm ${DOCUMENT}`]],
  versions: [["List a document's versions", `$0 versions ${DOCUMENT}`]],
  restore: [["Bring back version 2", `$0 restore ${DOCUMENT} --version 2`]],
  completion: [
    ["In ~/.bashrc", "source <($0 completion bash)"],
    ["In ~/.zshrc, after compinit", "source <($0 completion zsh)"],
    ["In ~/.config/fish/config.fish", "$0 completion fish | source"],
  ],
  "server start": [
    [
      "Serve the API and the web app to this machine",
      `$0 server start ${DB} --listen 127.0.0.1:8080 --ui-listen 127.0.0.1:8081`,
    ],
  ],
  "server token create": [
    ["Make a token that can only read", `$0 server token create ${DB} --workspace acme --access read --label prod`],
  ],
  "server token list": [["List one workspace's tokens, with their IDs", `$0 server token list ${DB} --workspace acme`]],
  "server token disable": [["Refuse a token, by its ID in the list", `$0 server token disable ID ${DB}`]],
  "server token enable": [["Accept a token again, by its ID in the list", `$0 server token enable ID ${DB}`]],
  "server token remove": [["Delete a token, by its ID in the list", `$0 server token remove ID ${DB}`]],
  "server webhook add": [
    [
      "Announce a workspace's changes to a receiver",
      `$0 server webhook add ${DB} --workspace acme --url https://hooks.example.com/webhook`,
    ],
  ],
  "server webhook list": [["List every webhook, with its ID", `$0 server webhook list ${DB}`]],
  "server webhook disable": [
    ["Send nothing to a webhook, by its ID in the list", `$0 server webhook disable ID ${DB}`],
  ],
  "server webhook enable": [["Send to a webhook again, by its ID in the list", `$0 server webhook enable ID ${DB}`]],
  "server webhook remove": [["Delete a webhook, by its ID in the list", `$0 server webhook remove ID ${DB}`]],
  "server document list": [["List one workspace's documents", `$0 server document list ${DB} --workspace acme`]],
  "server document disable": [
    ["Stop serving a document", `$0 server document disable /shop/.env ${DB} --workspace acme`],
  ],
  "server document enable": [["Serve a document again", `$0 server document enable /shop/.env ${DB} --workspace acme`]],
  "server document remove": [["Delete a document", `$0 server document remove /shop/.env ${DB} --workspace acme`]],
  "server document purge": [
    ["Delete a document's earlier versions", `$0 server document purge /shop/.env ${DB} --workspace acme`],
  ],
  "server workspace list": [["List every workspace", `$0 server workspace list ${DB}`]],
  "server workspace lapse": [
    ["See how clients take a lapsed subscription", `$0 server workspace lapse ${DB} --workspace acme`],
  ],
  "server workspace resume": [["Serve the workspace again", `$0 server workspace resume ${DB} --workspace acme`]],
  "server change list": [["See who changed what in one workspace", `$0 server change list ${DB} --workspace acme`]],
  "server backup": [["Copy the database to a new file", `$0 server backup ${DB} --to backup.db`]],
  "server restore": [["Put a backup in place", `$0 server restore ${DB} --from backup.db`]],
};

/** Shown in place of the above by `kubectl occson`, whose users name a resource rather than an address. */
export const PLUGIN_EXAMPLES: Record<string, Example[]> = {
  "": [
    ["Show the resources of the namespace prod", "$0 status -n prod"],
    ["Change a value in the document of the resource shop", "$0 set odoc/shop LOG_LEVEL=debug"],
    ["Go back to the previous revision", "$0 rollback shop"],
  ],
  get: [["Print one value of the document of the resource shop", "$0 get odoc/shop LOG_LEVEL"]],
  set: [
    ["Change two values in the document of the resource shop", "$0 set odoc/shop LOG_LEVEL=debug WORKERS=4"],
    ["Keep a value out of the shell's history", "$0 set odoc/shop DB_PASSWORD --stdin < password.txt"],
  ],
  unset: [["Remove one entry from the document of the resource shop", "$0 unset odoc/shop LOG_LEVEL"]],
  edit: [["Change the document of the resource shop in your editor", "$0 edit odoc/shop"]],
};
