{{- /* Generated from src/api/schema by `npm run generate`. */}}
{{- if .Values.crds.install }}
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: occsondocuments.secrets.occson.com
  annotations:
    helm.sh/resource-policy: keep
  labels: {{- include "occson.labels" (list . "crd") | nindent 4 }}
spec:
  group: secrets.occson.com
  scope: Namespaced
  names:
    kind: OccsonDocument
    listKind: OccsonDocumentList
    plural: occsondocuments
    singular: occsondocument
    shortNames:
      - odoc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Secret
          type: string
          jsonPath: .status.secretName
        - name: Keys
          type: integer
          jsonPath: .status.keyCount
        - name: Revision
          type: integer
          jsonPath: .status.revision
        - name: Rollout
          type: string
          jsonPath: .status.conditions[?(@.type=="RolledOut")].reason
        - name: Warnings
          type: integer
          jsonPath: .status.warningCount
        - name: Suspended
          type: boolean
          jsonPath: .spec.suspend
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: Keeps a Secret in step with encrypted documents in Occson.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                accessTokenRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The name of a Secret in this namespace.
                    key:
                      description: "The key in that Secret. Default: `token`."
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                  required:
                    - name
                  description: The Occson access token. Trailing line ends are dropped.
                passphraseRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The name of a Secret in this namespace.
                    key:
                      description: "The key in that Secret. Default: `passphrase`."
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                  required:
                    - name
                  description: The passphrase. Trailing line ends are dropped, spaces kept.
                fallbackPassphraseRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The name of a Secret in this namespace.
                    key:
                      description: "The key in that Secret. Default: `passphrase`."
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                  required:
                    - name
                  description: Tried when `passphraseRef` does not open a source, so that a passphrase can change without a gap. Not for `binary`.
                webhookSecretRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The name of a Secret in this namespace.
                    key:
                      description: "The key in that Secret. Default: `webhook-secret`."
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                  required:
                    - name
                  description: Signing secrets, one a line, that let `POST /webhook/<namespace>` resync this resource.
                refreshInterval:
                  description: "How often to fetch: a Go-style duration, at least `1s`. `0` turns polling off. Default: `5m`."
                  anyOf:
                    - type: integer
                    - type: string
                  x-kubernetes-int-or-string: true
                  pattern: ^(0|([0-9]{1,5}(\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$
                  maxLength: 64
                  x-kubernetes-validations:
                    - rule: "type(self) == int ? self == 0 : (duration(self) == duration('0s') || duration(self) >= duration('1s'))"
                      message: must be 0, or a duration with a unit such as 30s or 5m, at least 1s
                suspend:
                  description: No fetches, writes or restarts while true.
                  type: boolean
                sources:
                  minItems: 1
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      path:
                        type: string
                        minLength: 1
                        maxLength: 1024
                        pattern: ^[^\x00-\x1f\x7f]*[^\x00-\x1f\x7f/]$
                        description: "The document: `occson://a/b`, `/a/b`, `a/b`, or a full URL on an origin that the controller allows."
                      format:
                        description: "`file` (text) and `binary` give one key, byte for byte. The others give a key for each entry. Default: `dotenv` for `.env`, `*.env` and `.env.*` in any letter case, else `file`."
                        type: string
                        enum:
                          - dotenv
                          - dotenv-literal
                          - json
                          - yaml
                          - toml
                          - properties
                          - ini
                          - file
                          - binary
                      key:
                        description: "The key for `file` and `binary`. Default: the last part of the path."
                        type: string
                        minLength: 1
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                      encoding:
                        description: "A WHATWG label such as `windows-1252`, or a code page such as `cp932`. Default: UTF-8, or UTF-16 by its byte-order mark."
                        type: string
                        minLength: 1
                        maxLength: 40
                        pattern: ^[-A-Za-z0-9_.:]+$
                      optional:
                        description: A missing or empty document adds nothing instead of failing.
                        type: boolean
                      encryption:
                        description: How the document was encrypted. It is never guessed.
                        type: object
                        properties:
                          scheme:
                            description: "How the key comes from the passphrase. Default: `BytesToKey`, which Occson's clients use."
                            type: string
                            enum:
                              - BytesToKey
                              - PBKDF2
                              - IvPrefixed
                          digest:
                            description: "Default: `md5` for BytesToKey, `sha256` for PBKDF2, `sha512` for IvPrefixed."
                            type: string
                            enum:
                              - md5
                              - sha1
                              - sha256
                              - sha384
                              - sha512
                          iterations:
                            description: "Rounds of PBKDF2, at most a million. Default: 10000 for PBKDF2, 100000 for IvPrefixed."
                            type: integer
                            minimum: 1
                            maximum: 1000000
                          saltRef:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The name of a Secret in this namespace.
                              key:
                                description: "The key in that Secret. Default: `salt`."
                                type: string
                                minLength: 1
                                maxLength: 253
                                pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                            required:
                              - name
                            description: The salt that IvPrefixed needs.
                        x-kubernetes-validations:
                          - rule: "!has(self.iterations) || (has(self.scheme) && self.scheme != 'BytesToKey')"
                            message: iterations needs the scheme PBKDF2 or IvPrefixed
                          - rule: has(self.saltRef) == (has(self.scheme) && self.scheme == 'IvPrefixed')
                            message: the scheme IvPrefixed needs saltRef, and no other scheme takes it
                      accessTokenRef:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The name of a Secret in this namespace.
                          key:
                            description: "The key in that Secret. Default: `token`."
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        required:
                          - name
                        description: Overrides `spec.accessTokenRef` for this source.
                      passphraseRef:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The name of a Secret in this namespace.
                          key:
                            description: "The key in that Secret. Default: `passphrase`."
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        required:
                          - name
                        description: Overrides `spec.passphraseRef` for this source.
                      fallbackPassphraseRef:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: The name of a Secret in this namespace.
                          key:
                            description: "The key in that Secret. Default: `passphrase`."
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        required:
                          - name
                        description: Overrides `spec.fallbackPassphraseRef` for this source.
                      document:
                        description: "Which of a YAML file's documents to read, from 1. Default: the only one."
                        type: integer
                        minimum: 1
                        maximum: 10000
                      select:
                        description: "Names that lead to the mapping to read, such as `[production, database]`. Default: the top level."
                        minItems: 1
                        maxItems: 64
                        type: array
                        items:
                          type: string
                          minLength: 1
                          maxLength: 253
                      flatten:
                        description: "A separator: with `_`, nested `db.host` becomes `db_host`. Without it a nested value is compact JSON."
                        type: string
                        minLength: 1
                        maxLength: 8
                        pattern: ^[-._a-zA-Z0-9]+$
                      expand:
                        description: Replaces `${NAME}` and `${NAME:-text}` with a key of this source or an earlier one, never the environment. `$${` gives `${`.
                        type: boolean
                      stripPrefix:
                        description: Removed from the keys that start with it.
                        type: string
                        minLength: 1
                        maxLength: 253
                      keyCase:
                        description: "Respells every key: `apiKey` becomes `API_KEY` (`UpperSnake`), `api_key` (`LowerSnake`) or `api-key` (`Kebab`)."
                        type: string
                        enum:
                          - UpperSnake
                          - LowerSnake
                          - Kebab
                      rename:
                        description: A map of old key to new key, after `stripPrefix` and `keyCase`.
                        type: object
                        additionalProperties:
                          type: string
                          minLength: 1
                          maxLength: 253
                          pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                        maxProperties: 256
                      prefix:
                        description: Put before every key of this source, after `rename`.
                        type: string
                        minLength: 1
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                    required:
                      - path
                    x-kubernetes-validations:
                      - rule: "!has(self.key) || (has(self.format) ? self.format in ['file', 'binary'] : !self.path.matches(r'(?i)(\\.env|(^|\\/)\\.env\\.[^/]*)$'))"
                        message: key needs the format file or binary
                      - rule: "!has(self.expand) || !self.expand || !(has(self.format) ? self.format in ['file', 'binary'] : !self.path.matches(r'(?i)(\\.env|(^|\\/)\\.env\\.[^/]*)$'))"
                        message: expand needs a format that has entries, and not file or binary
                      - rule: "!has(self.document) || (has(self.format) && self.format in ['yaml'])"
                        message: document needs the format yaml
                      - rule: "!has(self.select) || (has(self.format) && self.format in ['json', 'yaml', 'toml', 'ini'])"
                        message: select needs the format json, yaml, toml or ini
                      - rule: "!has(self.flatten) || (has(self.format) && self.format in ['json', 'yaml', 'toml', 'ini'])"
                        message: flatten needs the format json, yaml, toml or ini
                      - rule: "!has(self.encoding) || !has(self.format) || self.format != 'binary'"
                        message: the format binary takes no encoding
                      - rule: "!has(self.fallbackPassphraseRef) || !has(self.format) || self.format != 'binary'"
                        message: the format binary takes no fallbackPassphraseRef, because a wrong passphrase can pass
                  description: "1 to 32 documents, merged in order: the later wins. All succeed or nothing is written."
                target:
                  description: The Secret to write.
                  type: object
                  properties:
                    name:
                      description: "The Secret's name. Default: the resource's. After a rename, the old owned Secret goes once the new one exists."
                      type: string
                      minLength: 1
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type:
                      description: "The Secret's type. Default: `Opaque`. Kubernetes cannot change the type of a Secret that exists."
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: '!(self in ["kubernetes.io/service-account-token","bootstrap.kubernetes.io/token"])'
                          message: service-account and bootstrap tokens cannot be written
                    labels:
                      description: Labels for the Secret. The resource's own are never copied.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 63
                        pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$
                      maxProperties: 64
                      x-kubernetes-validations:
                        - rule: self.all(k, !k.startsWith('secrets.occson.com/'))
                          message: keys under secrets.occson.com/ are the controller's own
                        - rule: self.all(k, k.matches(r'^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'))
                          message: each key must be a qualified name such as example.com/team
                    annotations:
                      description: Annotations for the Secret. The resource's own are never copied.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 16384
                      maxProperties: 64
                      x-kubernetes-validations:
                        - rule: self.all(k, !k.startsWith('secrets.occson.com/'))
                          message: keys under secrets.occson.com/ are the controller's own
                        - rule: self.all(k, k.matches(r'^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'))
                          message: each key must be a qualified name such as example.com/team
                    include:
                      description: "Globs over the merged keys: only those that match one are written."
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                    exclude:
                      description: "Globs over the merged keys: those that match one are not written."
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                    template:
                      description: Extra keys, such as `postgres://{{ `{{` }} USER }}:{{ `{{` }} PASSWORD | urlencode }}@db`. Each sees all merged keys.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 65536
                      maxProperties: 64
                      x-kubernetes-validations:
                        - rule: self.all(k, k.size() <= 253 && k.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$'))
                          message: each key must be a valid Secret key
                    files:
                      description: Up to 16 extra keys, each a file that holds merged keys. Each sees all of them, as a template does.
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            minLength: 1
                            maxLength: 253
                            pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                            description: The Secret's key that holds the file, such as `app.json`.
                          format:
                            type: string
                            enum:
                              - dotenv
                              - json
                              - yaml
                              - properties
                            description: "`dotenv`, `json`, `yaml` or `properties`."
                          include:
                            description: "Globs over the merged keys: only those that match one are in the file."
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 253
                          exclude:
                            description: "Globs over the merged keys: those that match one are not in the file."
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 253
                        required:
                          - key
                          - format
                      x-kubernetes-validations:
                        - rule: self.all(a, self.exists_one(b, b.key == a.key))
                          message: each file needs a key of its own
                    requiredKeys:
                      description: The Secret is not written unless these keys exist and are not empty.
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                        pattern: ^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$
                    creationPolicy:
                      description: "`Owner` (default): deleted with the resource. `Orphan`: outlives it. `Merge`: writes only its own keys into a Secret that exists."
                      type: string
                      enum:
                        - Owner
                        - Orphan
                        - Merge
                  x-kubernetes-validations:
                    - rule: "!has(self.files) || !has(self.template) || self.files.all(f, !(f.key in self.template))"
                      message: a file and a template cannot have the same key
                rollout:
                  description: How workloads restart when a key that they read changes.
                  type: object
                  properties:
                    auto:
                      description: "Restart every workload that reads a changed key, unless it opts out. Default: only those that opt in."
                      type: boolean
                    debounce:
                      description: "Quiet time before a restart. A stream of changes waits ten times that at most. Default: `2s`."
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      pattern: ^(0|([0-9]{1,5}(\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: "type(self) == int ? self == 0 : (duration(self) == duration('0s') || duration(self) >= duration('0s'))"
                          message: must be 0, or a duration with a unit such as 30s or 5m
                    maxParallel:
                      description: "Workloads rolling at once, in name order. The next starts when one is healthy. Default: no limit."
                      type: integer
                      minimum: 1
                      maximum: 10000
                    timeout:
                      description: "When a workload's rollout counts as failed, if Kubernetes has not said so sooner. Default: `10m`."
                      type: string
                      minLength: 1
                      maxLength: 64
                      pattern: ^(0|([0-9]{1,5}(\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$
                      x-kubernetes-validations:
                        - rule: duration(self) >= duration('1s')
                          message: must be at least 1s
                    healthyFor:
                      description: "How long a workload's new pods must stay ready before it counts as healthy. It fails after `timeout` plus this. `0s` also turns off the early failure of pods that keep crashing or lack a key. Default: `10s`."
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      pattern: ^(0|([0-9]{1,5}(\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: "type(self) == int ? self == 0 : (duration(self) == duration('0s') || duration(self) >= duration('0s'))"
                          message: must be 0, or a duration with a unit such as 30s or 5m
                    strategy:
                      description: "`InPlace` (default) writes the Secret and then restarts its readers. `Canary` tries new content on new pods first, and writes the Secret last."
                      type: string
                      enum:
                        - InPlace
                        - Canary
                    onFailure:
                      description: "`Halt` (default) starts no more restarts. `Rollback` also restores the last content that rolled out well."
                      type: string
                      enum:
                        - Halt
                        - Rollback
                revisionHistoryLimit:
                  description: "How many earlier contents to keep in the cluster, at most 50. Default: 3."
                  type: integer
                  minimum: 0
                  maximum: 50
                revisionLabels:
                  description: Labels for the revisions that are kept from now on. They never get `target.labels`.
                  type: object
                  additionalProperties:
                    type: string
                    maxLength: 63
                    pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$
                  maxProperties: 64
                  x-kubernetes-validations:
                    - rule: self.all(k, !k.startsWith('secrets.occson.com/'))
                      message: keys under secrets.occson.com/ are the controller's own
                    - rule: self.all(k, k.matches(r'^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'))
                      message: each key must be a qualified name such as example.com/team
                pinnedRevision:
                  description: Serve this kept revision, whatever Occson holds.
                  type: integer
                  minimum: 1
              required:
                - sources
              description: Which documents to read, and which Secret to make of them.
              x-kubernetes-validations:
                - rule: has(self.accessTokenRef) || self.sources.all(s, has(s.accessTokenRef))
                  message: accessTokenRef is required, here or on every source
                - rule: has(self.passphraseRef) || self.sources.all(s, has(s.passphraseRef))
                  message: passphraseRef is required, here or on every source
                - rule: "!(has(self.rollout) && has(self.rollout.strategy) && self.rollout.strategy == 'Canary' && has(self.target) && has(self.target.creationPolicy) && self.target.creationPolicy == 'Merge')"
                  message: the strategy Canary cannot be used with the creationPolicy Merge, since a candidate would lack the Secret's other keys
            status:
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The last generation that was tried.
                  type: integer
                conditions:
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  description: The resource's state, in the form that kstatus reads.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: "`Ready`, `RolledOut`, and `Reconciling` or `Stalled` while true."
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: The cause, in one word.
                      message:
                        type: string
                        description: What is wrong and what to do.
                      observedGeneration:
                        description: The generation that this was judged on.
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When `status` last changed.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                secretName:
                  description: The Secret that was last written.
                  type: string
                secretUID:
                  description: That Secret's UID.
                  type: string
                revision:
                  description: Counts changes of content from 1. A rollback or pin takes a new number.
                  type: integer
                digest:
                  description: A keyed digest of the content, which tells an edit from a change.
                  type: string
                lastChangeTime:
                  description: When the content last changed.
                  type: string
                  format: date-time
                keyCount:
                  description: How many keys this resource writes.
                  type: integer
                lastHandledRequest:
                  description: The last `requested-at` annotation that was tried.
                  type: string
                lastHandledRetry:
                  description: The last `retry-at` annotation that was tried.
                  type: string
                warnings:
                  description: At most 20 things that need a look, though they stop nothing.
                  type: array
                  items:
                    type: object
                    properties:
                      source:
                        type: string
                        description: The source's path, or the Secret or field that it is about.
                      reason:
                        description: The cause in one word, unless it is about a document.
                        type: string
                      line:
                        description: The line in the document.
                        type: integer
                      message:
                        type: string
                        description: What is amiss, and what to do.
                    required:
                      - source
                      - message
                warningCount:
                  description: How many there are, for `kubectl get`.
                  type: integer
                history:
                  description: The current revision and the kept ones, newest first.
                  type: array
                  items:
                    type: object
                    properties:
                      revision:
                        type: integer
                        description: The revision's number.
                      time:
                        type: string
                        format: date-time
                        description: When it was first served.
                      added:
                        description: Keys that it added.
                        type: array
                        items:
                          type: string
                      changed:
                        description: Keys that it changed.
                        type: array
                        items:
                          type: string
                      removed:
                        description: Keys that it removed.
                        type: array
                        items:
                          type: string
                      omitted:
                        description: "How many more keys it touched: each list holds at most 20."
                        type: integer
                      restores:
                        description: The revision that a rollback or pin took this content from.
                        type: integer
                      adopted:
                        description: This is the data that the Secret had before the resource replaced it.
                        type: boolean
                    required:
                      - revision
                      - time
                refused:
                  description: Content that was rolled back, and is not served again until `retry-at` changes.
                  type: object
                  properties:
                    retry:
                      description: The `retry-at` annotation when the last one was refused.
                      type: string
                    contents:
                      type: array
                      items:
                        type: object
                        properties:
                          revision:
                            type: integer
                            description: The revision that was rolled back.
                          digest:
                            type: string
                            description: Its keyed digest.
                          cause:
                            type: string
                            description: The workload that failed with it.
                          alongside:
                            description: Other resources whose changes the failing pods had too.
                            type: array
                            items:
                              type: string
                          assumed:
                            description: The digest was lost, and is that of what Occson held afterwards.
                            type: boolean
                        required:
                          - revision
                          - digest
                          - cause
                      description: At most 16, newest first.
                  required:
                    - contents
                candidate:
                  description: Under `Canary`, the content that new pods are trying.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The revision that is being tried.
                    secretName:
                      type: string
                      description: The immutable Secret that holds it.
                    mark:
                      type: string
                      description: A pod that is made with this mark reads the candidate in place of the target.
                  required:
                    - revision
                    - secretName
                    - mark
                rollout:
                  description: The latest restarts.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The revision that is rolling out.
                    phase:
                      type: string
                      enum:
                        - Progressing
                        - Complete
                        - Unverified
                        - Failed
                      description: The reason of the `RolledOut` condition.
                    halted:
                      description: A workload failed, so no more restarts start.
                      type: boolean
                    workloads:
                      type: array
                      items:
                        type: object
                        properties:
                          kind:
                            type: string
                            description: "`Deployment`, `StatefulSet`, `DaemonSet`, or Argo's `Rollout`."
                          name:
                            type: string
                            description: The workload's name.
                          state:
                            type: string
                            enum:
                              - Pending
                              - Progressing
                              - Healthy
                              - Failed
                              - Skipped
                              - Unknown
                            description: "`Pending`, `Progressing`, `Healthy`, `Failed`, `Skipped` for one that nothing waits for, or `Unknown` where the controller cannot tell."
                          message:
                            description: Why it is in that state.
                            type: string
                          turn:
                            description: What the controller remembers of an open turn. Its fields may change between releases.
                            type: object
                            properties:
                              revision:
                                type: integer
                                description: The revision that the turn is for.
                              at:
                                type: integer
                                description: When its time began to run.
                              marker:
                                description: What the controller set on the pod template.
                                type: string
                              release:
                                type: string
                                description: A hash of the rest of that template.
                              repeated:
                                description: It was restarted a second time, since some pod had missed the change.
                                type: boolean
                              skipped:
                                description: Why nothing waits for it.
                                type: string
                              foreign:
                                description: Someone has changed the template since.
                                type: boolean
                              trouble:
                                description: A new pod was not well at the last look.
                                type: boolean
                              blockedAt:
                                description: Since when a new pod has lacked its configuration.
                                type: integer
                              readyAt:
                                description: Since when all pods have been ready.
                                type: integer
                              readyMark:
                                description: The pods' own latest time of becoming ready.
                                type: integer
                              flapped:
                                description: A new pod has lost its readiness.
                                type: boolean
                              provenAt:
                                description: Since when the pods that first proved healthy had been ready.
                                type: integer
                              paused:
                                description: An Argo Rollout is between two steps.
                                type: boolean
                              stopped:
                                description: A person stopped it, and whether the content is suspect.
                                type: string
                                enum:
                                  - blamed
                                  - blameless
                              others:
                                description: The other resources whose changes its failing pods have.
                                type: array
                                items:
                                  type: string
                            required:
                              - revision
                              - at
                              - release
                        required:
                          - kind
                          - name
                          - state
                      description: The workloads that read a changed key, in the order of their turns.
                  required:
                    - revision
                    - phase
                    - workloads
              default:
                observedGeneration: -1
              description: What the controller last saw and did.
{{- end }}
