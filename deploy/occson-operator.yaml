# Generated from charts/occson-operator by `npm run generate`. docs/install.md shows how to apply it.
# Deleting the CRD deletes every resource, and every Secret that one owns.
apiVersion: v1
kind: Namespace
metadata:
  name: occson
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: occson-operator
  namespace: occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
    secrets.occson.com/shard: Default
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/component: controller
      app.kubernetes.io/instance: occson-operator
      app.kubernetes.io/name: occson-operator
      secrets.occson.com/shard: Default
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: occson-operator
  namespace: occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
automountServiceAccountToken: false
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: occsondocuments.secrets.occson.com
  labels:
    app.kubernetes.io/component: crd
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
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
          description: An OccsonDocument names encrypted configuration files (documents) in an Occson store. The controller decrypts them into a Secret, keeps that Secret up to date, and can restart the workloads that read it.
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
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                      description: The name of a Secret in the same namespace as the resource.
                    key:
                      description: The key to read in that Secret. The default is `token`.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                          message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                  required:
                    - name
                  description: The Secret that holds the access token, with which the controller fetches the documents. It is required unless every source has its own. Line ends at the end of the token are ignored.
                passphraseRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                      description: The name of a Secret in the same namespace as the resource.
                    key:
                      description: The key to read in that Secret. The default is `passphrase`.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                          message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                  required:
                    - name
                  description: The Secret that holds the passphrase, with which the controller decrypts the documents. It is required unless every source has its own. Line ends at the end of the passphrase are ignored, but spaces count.
                fallbackPassphraseRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                      description: The name of a Secret in the same namespace as the resource.
                    key:
                      description: The key to read in that Secret. The default is `passphrase`.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                          message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                  required:
                    - name
                  description: The Secret that holds a second passphrase, which is tried when the first does not decrypt a document. It lets you change a passphrase with no failed sync in between. It is never tried for the format `binary`.
                webhookSecretRef:
                  type: object
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                      description: The name of a Secret in the same namespace as the resource.
                    key:
                      description: The key to read in that Secret. The default is `webhook-secret`.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                          message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                  required:
                    - name
                  description: The Secret that holds webhook signing secrets, one on each line. A webhook to `POST /webhook/<namespace>` that is signed with one of them makes the controller fetch this resource's changed document at once.
                refreshInterval:
                  type: string
                  format: duration
                  description: How often the controller fetches the documents, as a duration of at least `1s`, such as `30s`, `5m` or `24h`. There is no unit for days. `0s` or `0` turns polling off. The default is `5m`.
                  x-kubernetes-int-or-string: true
                  maxLength: 64
                  x-kubernetes-validations:
                    - rule: "type(self) == int ? self == 0 : (self.matches(r'^(0|([0-9]{1,5}(\\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$') && (duration(self) == duration('0s') || duration(self) >= duration('1s')))"
                      message: must be 0, or at least 1s, written as a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, and a number has at most five digits
                suspend:
                  description: While this is true, the controller does not fetch the documents, write the Secret or restart workloads for this resource.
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
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^\x00-\x1f\x7f]*[^\x00-\x1f\x7f/]$')
                            message: "must name a document: no slash at the end, and no control character"
                        description: The address of the document. `occson://a/b`, `/a/b` and `a/b` all name the document `/a/b` in the store that the controller uses. A full URL names another store, whose origin the controller must allow.
                      format:
                        description: How to read the document. `file` (for text) and `binary` put the whole document into one key, byte for byte. The other formats give one key for each entry. The default is `dotenv` for a document named `.env`, `*.env` or `.env.*` in any letter case, and `file` for any other.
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
                        description: The key of the Secret that holds the document, if the format is `file` or `binary`. The default is the last part of the path.
                        type: string
                        minLength: 1
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                            message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                      encoding:
                        description: The document's character encoding, as a WHATWG label such as `windows-1252` or a code page such as `cp932`. The default is UTF-8, or UTF-16 if the document starts with that byte-order mark.
                        type: string
                        minLength: 1
                        maxLength: 40
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[-A-Za-z0-9_.:]+$')
                            message: must be the name of an encoding, such as windows-1252
                      optional:
                        description: If true, a missing or empty document adds no keys. Otherwise it fails the sync.
                        type: boolean
                      encryption:
                        description: How the document was encrypted, if not in the way that Occson's own clients do it. The controller never guesses the scheme.
                        type: object
                        properties:
                          scheme:
                            description: How the encryption key comes from the passphrase. The default is `BytesToKey`, which Occson's own clients use.
                            type: string
                            enum:
                              - BytesToKey
                              - PBKDF2
                              - IvPrefixed
                          digest:
                            description: The hash function that derives the encryption key. The default is `md5` for `BytesToKey`, `sha256` for `PBKDF2`, and `sha512` for `IvPrefixed`.
                            type: string
                            enum:
                              - md5
                              - sha1
                              - sha256
                              - sha384
                              - sha512
                          iterations:
                            description: How many rounds derive the encryption key, up to a million. The default is 10000 for `PBKDF2` and 100000 for `IvPrefixed`. `BytesToKey` does not take this field.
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
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                    message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                                description: The name of a Secret in the same namespace as the resource.
                              key:
                                description: The key to read in that Secret. The default is `salt`.
                                type: string
                                minLength: 1
                                maxLength: 253
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                                    message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                            required:
                              - name
                            description: The Secret that holds the salt. The scheme `IvPrefixed` needs it, and no other scheme takes it.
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
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                            description: The name of a Secret in the same namespace as the resource.
                          key:
                            description: The key to read in that Secret. The default is `token`.
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                                message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                        required:
                          - name
                        description: The Secret that holds this source's access token, in place of `spec.accessTokenRef`.
                      passphraseRef:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                            description: The name of a Secret in the same namespace as the resource.
                          key:
                            description: The key to read in that Secret. The default is `passphrase`.
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                                message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                        required:
                          - name
                        description: The Secret that holds this source's passphrase, in place of `spec.passphraseRef`.
                      fallbackPassphraseRef:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                            description: The name of a Secret in the same namespace as the resource.
                          key:
                            description: The key to read in that Secret. The default is `passphrase`.
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                                message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                        required:
                          - name
                        description: The Secret that holds this source's fallback passphrase, in place of `spec.fallbackPassphraseRef`.
                      document:
                        description: Which part to read of a YAML file that `---` divides into several, counted from 1. A file with one part does not need it.
                        type: integer
                        minimum: 1
                        maximum: 10000
                      select:
                        description: The names that lead to the nested mapping to read, such as `[production, database]`. By default the top level is read.
                        minItems: 1
                        maxItems: 64
                        type: array
                        items:
                          type: string
                          minLength: 1
                          maxLength: 253
                      flatten:
                        description: A separator that joins nested names into keys. With `_`, the value `host` inside `db` gets the key `db_host`. Without this field, a nested value is written as compact JSON.
                        type: string
                        minLength: 1
                        maxLength: 8
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[-._a-zA-Z0-9]+$')
                            message: must have only letters, digits, -, _ and .
                      expand:
                        description: If true, `${NAME}` and `${NAME:-text}` in a value are replaced with the value of a key from this source or an earlier one. The environment is never read. Write `$${` for a literal `${`.
                        type: boolean
                      stripPrefix:
                        description: Text to remove from the start of each key that starts with it.
                        type: string
                        minLength: 1
                        maxLength: 253
                      keyCase:
                        description: Changes the spelling of every key. `apiKey` becomes `API_KEY` with `UpperSnake`, `api_key` with `LowerSnake`, and `api-key` with `Kebab`.
                        type: string
                        enum:
                          - UpperSnake
                          - LowerSnake
                          - Kebab
                      rename:
                        description: Renames keys. Each entry maps a key, as it is spelt after `stripPrefix` and `keyCase`, to its new name.
                        type: object
                        additionalProperties:
                          type: string
                          minLength: 1
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                              message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                        maxProperties: 256
                      prefix:
                        description: Text to put before every key of this source. It is added after `rename`.
                        type: string
                        minLength: 1
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                            message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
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
                  description: The documents to read, from 1 to 32 of them. Their keys are merged in order, so a later source overrides an earlier one. If any source fails, the Secret is not changed.
                target:
                  description: The Secret that the controller writes, and which keys go into it.
                  type: object
                  properties:
                    name:
                      description: The name of the Secret. The default is the name of the resource. If you change it, the controller creates the new Secret, and then deletes the old one if the resource owns it.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot
                    type:
                      description: The type of the Secret. The default is `Opaque`. Kubernetes cannot change the type of a Secret that already exists.
                      type: string
                      minLength: 1
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: '!(self in ["kubernetes.io/service-account-token","bootstrap.kubernetes.io/token"])'
                          message: service-account and bootstrap tokens cannot be written
                    labels:
                      description: Labels to put on the Secret. The resource's own labels are never copied to it.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$')
                            message: must have only letters, digits, -, _ and ., with a letter or digit at each end
                      maxProperties: 64
                      x-kubernetes-validations:
                        - rule: self.all(k, !k.startsWith('secrets.occson.com/'))
                          message: keys under secrets.occson.com/ are the controller's own
                        - rule: self.all(k, k.matches(r'^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'))
                          message: each key must be a qualified name such as example.com/team
                    annotations:
                      description: Annotations to put on the Secret. The resource's own annotations are never copied to it.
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
                      description: Glob patterns, such as `DB_*`. Of the sources' keys, only those that match one of the patterns are written to the Secret. By default all are.
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                    exclude:
                      description: Glob patterns. A source's key that matches one of them is not written to the Secret.
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                    template:
                      description: Extra keys for the Secret, each with a template for its value, such as `postgres://{{ USER }}:{{ PASSWORD | urlencode }}@db`. A template can use every key of the sources, even one that `include` or `exclude` leaves out.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 65536
                      maxProperties: 64
                      x-kubernetes-validations:
                        - rule: self.all(k, k.size() <= 253 && k.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$'))
                          message: "each key must be a valid Secret key: up to 253 letters, digits, -, _ and ., and neither a lone dot nor starting with two"
                    files:
                      description: Up to 16 extra keys for the Secret, each of which holds the sources' keys and values as one file. A file can hold every key of the sources, even one that `target.include` or `target.exclude` leaves out.
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                                message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                            description: The key of the Secret that holds the file, such as `app.json`.
                          format:
                            type: string
                            enum:
                              - dotenv
                              - json
                              - yaml
                              - properties
                            description: The format in which the file is written.
                          include:
                            description: Glob patterns, such as `DB_*`. Only the keys that match one of them go into the file. By default all keys do.
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 253
                          exclude:
                            description: Glob patterns. A key that matches one of them is left out of the file.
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
                      description: Keys that the Secret must have. If one of them is missing or empty, the sync fails and the Secret is not changed.
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$')
                            message: must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two
                    creationPolicy:
                      description: How much of the Secret belongs to the resource. With `Owner`, the default, the resource writes the whole Secret, which is deleted with it. With `Orphan`, it writes the whole Secret, which stays when the resource is deleted. With `Merge`, it writes only its own keys into a Secret that already exists.
                      type: string
                      enum:
                        - Owner
                        - Orphan
                        - Merge
                  x-kubernetes-validations:
                    - rule: "!has(self.files) || !has(self.template) || self.files.all(f, !(f.key in self.template))"
                      message: a file and a template cannot have the same key
                rollout:
                  description: How the controller restarts workloads when a key that they read changes.
                  type: object
                  properties:
                    auto:
                      description: 'If true, every workload that reads a changed key is restarted, unless it has the annotation `secrets.occson.com/restart: "false"`. By default, only workloads that set that annotation to `"true"` are restarted.'
                      type: boolean
                    debounce:
                      type: string
                      format: duration
                      description: How long the Secret must stay unchanged before restarts begin, so that several quick changes cause one restart. If changes keep coming, restarts begin after ten times this duration. The default is `2s`.
                      x-kubernetes-int-or-string: true
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: "type(self) == int ? self == 0 : (self.matches(r'^(0|([0-9]{1,5}(\\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$') && (duration(self) == duration('0s') || duration(self) >= duration('0s')))"
                          message: must be 0, or a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, and a number has at most five digits
                    maxParallel:
                      description: How many workloads may restart at the same time. They go in order of name, and the next one starts when an earlier one is healthy. By default there is no limit.
                      type: integer
                      minimum: 1
                      maximum: 10000
                    timeout:
                      description: How long a restarted workload has to become ready before it counts as failed, unless Kubernetes reports a failure sooner. It is a duration of at least `1s`. The default is `10m`.
                      type: string
                      minLength: 1
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^(0|([0-9]{1,5}(\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$') && duration(self) >= duration('1s')
                          message: must be at least 1s, written as a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, and a number has at most five digits
                    healthyFor:
                      type: string
                      format: duration
                      description: How long a workload's new pods must stay ready before it counts as healthy. A workload that is not healthy after `timeout` plus this duration has failed. With `0s`, pods that keep crashing or lack a key no longer fail the workload early. The default is `10s`.
                      x-kubernetes-int-or-string: true
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: "type(self) == int ? self == 0 : (self.matches(r'^(0|([0-9]{1,5}(\\.[0-9]{1,9})?(ns|us|µs|ms|s|m|h)){1,6})$') && (duration(self) == duration('0s') || duration(self) >= duration('0s')))"
                          message: must be 0, or a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, and a number has at most five digits
                    strategy:
                      description: How new content reaches the pods. `InPlace`, the default, writes the Secret and then restarts the workloads that read it. `Canary` tries the content on new pods first, and writes the Secret only when they are healthy.
                      type: string
                      enum:
                        - InPlace
                        - Canary
                    onFailure:
                      description: What happens when a restarted workload fails. `Halt`, the default, starts no more restarts. `Rollback` also restores the last content that rolled out successfully.
                      type: string
                      enum:
                        - Halt
                        - Rollback
                revisionHistoryLimit:
                  description: How many revisions (earlier contents of the Secret) to keep in the cluster, up to 50. The default is 3.
                  type: integer
                  minimum: 0
                  maximum: 50
                revisionLabels:
                  description: Labels for the Secrets in which revisions are kept from now on. Those Secrets never get `target.labels`.
                  type: object
                  additionalProperties:
                    type: string
                    maxLength: 63
                    x-kubernetes-validations:
                      - rule: self.matches(r'^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$')
                        message: must have only letters, digits, -, _ and ., with a letter or digit at each end
                  maxProperties: 64
                  x-kubernetes-validations:
                    - rule: self.all(k, !k.startsWith('secrets.occson.com/'))
                      message: keys under secrets.occson.com/ are the controller's own
                    - rule: self.all(k, k.matches(r'^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$'))
                      message: each key must be a qualified name such as example.com/team
                pinnedRevision:
                  description: The number of a kept revision to put in the Secret. While this is set, the documents are not fetched.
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
                  description: The `metadata.generation` that the controller last tried to sync, or -1 before its first try.
                  type: integer
                conditions:
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  description: The state of the resource, as standard conditions that `kubectl wait`, Helm and Flux can read.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: The kind of condition. `Ready` is about the Secret, and `RolledOut` about the restarts. `Reconciling` and `Stalled` are present only while they are true.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: The cause of the condition's status, as one word that programs can match.
                      message:
                        type: string
                        description: An explanation for people. After a failure it says what is wrong and what to do.
                      observedGeneration:
                        description: The `metadata.generation` of the resource when the condition was set.
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: The time at which the condition's `status` last changed.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                secretName:
                  description: The name of the Secret that the controller last wrote.
                  type: string
                secretUID:
                  description: The UID of the Secret that the controller last wrote.
                  type: string
                revision:
                  description: The number of the revision that the Secret holds. It starts at 1, and rises with each change of content, including a rollback or a pin.
                  type: integer
                digest:
                  description: A keyed hash of the content, by which the controller tells an edit of the Secret from a change of the documents.
                  type: string
                lastChangeTime:
                  description: The time at which the Secret's content last changed.
                  type: string
                  format: date-time
                keyCount:
                  description: How many keys this resource writes to the Secret.
                  type: integer
                lastHandledRequest:
                  description: The last value of the `requested-at` annotation that the controller acted on, whatever the result.
                  type: string
                lastHandledRetry:
                  description: The last value of the `retry-at` annotation that the controller acted on, whatever the result.
                  type: string
                warnings:
                  description: Up to 20 possible mistakes that someone should look at. A warning does not stop the sync.
                  type: array
                  items:
                    type: object
                    properties:
                      source:
                        type: string
                        description: "What the warning is about: the path of a source, a Secret, or a field of the spec."
                      reason:
                        description: The cause, as one word. A warning about a document's content has none.
                        type: string
                      line:
                        description: The number of the line in the document that the warning is about.
                        type: integer
                      message:
                        type: string
                        description: What may be wrong, and what to do about it.
                    required:
                      - source
                      - message
                warningCount:
                  description: The number of warnings, which `kubectl get` shows.
                  type: integer
                history:
                  description: The current revision and the earlier ones that are kept, newest first.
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
                        description: The time at which the revision was first written to the Secret.
                      added:
                        description: The keys that this revision added.
                        type: array
                        items:
                          type: string
                      changed:
                        description: The keys whose values this revision changed.
                        type: array
                        items:
                          type: string
                      removed:
                        description: The keys that this revision removed.
                        type: array
                        items:
                          type: string
                      omitted:
                        description: How many keys are left out of `added`, `changed` and `removed`, each of which lists at most 20.
                        type: integer
                      restores:
                        description: The earlier revision that this one is a copy of, if a rollback or a pin made it.
                        type: integer
                      adopted:
                        description: True if this revision holds the data that the Secret had before the resource adopted it.
                        type: boolean
                    required:
                      - revision
                      - time
                refused:
                  description: Content that was rolled back. The controller does not write it again until the `retry-at` annotation changes.
                  type: object
                  properties:
                    retry:
                      description: The value that the `retry-at` annotation had at the latest rollback.
                      type: string
                    contents:
                      type: array
                      items:
                        type: object
                        properties:
                          revision:
                            type: integer
                            description: The number of the revision that was rolled back.
                          digest:
                            type: string
                            description: A keyed hash of that revision's content, by which the controller recognises the content if it comes again.
                          cause:
                            type: string
                            description: The workload that failed with this content.
                          alongside:
                            description: The other resources whose changes the failing pods also had.
                            type: array
                            items:
                              type: string
                          assumed:
                            description: True if the original hash was lost, and `digest` is that of the content which the store held afterwards.
                            type: boolean
                        required:
                          - revision
                          - digest
                          - cause
                      description: The contents that were rolled back, newest first. At most 16 are remembered.
                  required:
                    - contents
                candidate:
                  description: The new content that pods are trying before the Secret gets it. Only the strategy `Canary` has a candidate.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The number of the revision that is being tried.
                    secretName:
                      type: string
                      description: The name of the immutable Secret that holds the candidate.
                    mark:
                      type: string
                      description: The candidate's identifier. A new pod that has it in the annotation `secrets.occson.com/candidates` reads the candidate in place of the resource's Secret.
                  required:
                    - revision
                    - secretName
                    - mark
                rollout:
                  description: The progress of the restarts that the latest change caused.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The number of the revision that is being rolled out.
                    phase:
                      type: string
                      enum:
                        - Progressing
                        - Complete
                        - Unverified
                        - Failed
                      description: How far the rollout has come. It is the same as the reason of the `RolledOut` condition.
                    halted:
                      description: True if a workload has failed, so that the controller starts no more restarts.
                      type: boolean
                    workloads:
                      type: array
                      items:
                        type: object
                        properties:
                          kind:
                            type: string
                            description: "The workload's kind: `Deployment`, `StatefulSet`, `DaemonSet`, or `Rollout` for an Argo Rollout."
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
                            description: How far the workload's restart has come. `Pending` means that it has not begun, `Skipped` that the rollout does not wait for this workload, and `Unknown` that the controller cannot tell which values the pods have or how they fare.
                          message:
                            description: The reason why the workload is in that state.
                            type: string
                          turn:
                            description: The controller's own notes on this workload's restart, which let it carry on after a crash. These fields may change between releases.
                            type: object
                            properties:
                              revision:
                                type: integer
                                description: The revision for which the workload is being restarted.
                              at:
                                type: integer
                                description: The time from which `rollout.timeout` is counted, in milliseconds since 1970.
                              marker:
                                description: The value that the controller set on the pod template to restart the workload.
                                type: string
                              release:
                                type: string
                                description: A hash of the rest of the pod template, which shows whether someone else changes it.
                              repeated:
                                description: True if the workload was restarted a second time, because one of its pods had missed the change.
                                type: boolean
                              skipped:
                                description: The reason why the rollout does not wait for this workload.
                                type: string
                              foreign:
                                description: True if someone else has changed the pod template since the restart began.
                                type: boolean
                              trouble:
                                description: True if a new pod was unhealthy when the controller last checked.
                                type: boolean
                              blockedAt:
                                description: The time since which a new pod has lacked its configuration, in milliseconds since 1970.
                                type: integer
                              readyAt:
                                description: The time since which all pods have been ready, in milliseconds since 1970.
                                type: integer
                              readyMark:
                                description: The latest time at which a pod became ready by its own status, in milliseconds since 1970.
                                type: integer
                              flapped:
                                description: True if a new pod was ready and then lost its readiness.
                                type: boolean
                              provenAt:
                                description: The time since which the pods that first proved healthy had been ready, in milliseconds since 1970.
                                type: integer
                              paused:
                                description: True if the workload is an Argo Rollout that is paused between two of its steps.
                                type: boolean
                              stopped:
                                description: Set if someone stopped the restart. It is `blamed` if the new content is the suspected cause, and `blameless` if not.
                                type: string
                                enum:
                                  - blamed
                                  - blameless
                              others:
                                description: The other resources whose changes the workload's failing pods also have.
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
                      description: The workloads that read a changed key, in the order in which they restart.
                  required:
                    - revision
                    - phase
                    - workloads
              default:
                observedGeneration: -1
              description: What the controller last saw and did.
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: occson-operator:occson:view
  labels:
    app.kubernetes.io/component: users
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups:
      - secrets.occson.com
    resources:
      - occsondocuments
    verbs:
      - get
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: occson-operator:occson:edit
  labels:
    app.kubernetes.io/component: users
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups:
      - secrets.occson.com
    resources:
      - occsondocuments
    verbs:
      - get
      - list
      - watch
      - create
      - update
      - patch
      - delete
      - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: occson-operator:occson:admin
  labels:
    app.kubernetes.io/component: users
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
  - apiGroups:
      - secrets.occson.com
    resources:
      - occsondocuments/status
    verbs:
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: occson-operator:occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - secrets.occson.com
    resources:
      - occsondocuments
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - secrets.occson.com
    resources:
      - occsondocuments/status
    verbs:
      - patch
  - apiGroups:
      - ""
    resources:
      - secrets
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - apps
    resources:
      - deployments
      - statefulsets
      - daemonsets
    verbs:
      - list
      - watch
      - patch
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: occson-operator:occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: occson-operator:occson
subjects:
  - kind: ServiceAccount
    name: occson-operator
    namespace: occson
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: occson-operator
  namespace: occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    resourceNames:
      - occson-operator
    verbs:
      - get
      - update
  - apiGroups:
      - ""
    resources:
      - secrets
    resourceNames:
      - occson-operator-key
    verbs:
      - get
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - create
  - apiGroups:
      - ""
    resources:
      - secrets
    verbs:
      - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: occson-operator
  namespace: occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: occson-operator
subjects:
  - kind: ServiceAccount
    name: occson-operator
    namespace: occson
---
apiVersion: v1
kind: Service
metadata:
  name: occson-operator-metrics
  namespace: occson
  labels:
    app.kubernetes.io/component: metrics
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/component: controller
  ports:
    - name: metrics
      port: 8080
      targetPort: metrics
      protocol: TCP
---
apiVersion: v1
kind: Service
metadata:
  name: occson-operator-webhook
  namespace: occson
  labels:
    app.kubernetes.io/component: webhook
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/component: controller
  ports:
    - name: http
      port: 80
      targetPort: webhook
      protocol: TCP
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: occson-operator
  namespace: occson
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
    secrets.occson.com/shard: Default
spec:
  replicas: 2
  revisionHistoryLimit: 3
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/component: controller
      app.kubernetes.io/instance: occson-operator
      app.kubernetes.io/name: occson-operator
      secrets.occson.com/shard: Default
  template:
    metadata:
      labels:
        app.kubernetes.io/component: controller
        app.kubernetes.io/instance: occson-operator
        app.kubernetes.io/name: occson-operator
        app.kubernetes.io/version: 0.1.0
        secrets.occson.com/shard: Default
    spec:
      serviceAccountName: occson-operator
      automountServiceAccountToken: true
      terminationGracePeriodSeconds: 20
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        runAsGroup: 65532
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys:
            - pod-template-hash
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: controller
              app.kubernetes.io/instance: occson-operator
              app.kubernetes.io/name: occson-operator
              secrets.occson.com/shard: Default
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys:
            - pod-template-hash
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: controller
              app.kubernetes.io/instance: occson-operator
              app.kubernetes.io/name: occson-operator
              secrets.occson.com/shard: Default
      containers:
        - name: controller
          image: occson-operator:0.1.0
          imagePullPolicy: Never
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
                - ALL
            readOnlyRootFilesystem: true
          startupProbe:
            httpGet:
              path: /healthz
              port: metrics
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          args:
            - controller
            - --leader-elect
            - --leader-election-id=occson-operator
            - --metrics-listen=:8080
            - --log-level=info
            - --webhook-listen=:8081
            - --webhook-secret-file=/etc/occson/webhook/secrets
          ports:
            - name: metrics
              containerPort: 8080
              protocol: TCP
            - name: webhook
              containerPort: 8081
              protocol: TCP
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 50m
              memory: 128Mi
          volumeMounts:
            - name: webhook
              mountPath: /etc/occson/webhook
              readOnly: true
      volumes:
        - name: webhook
          secret:
            secretName: occson-operator-webhook
            optional: true
            items:
              - key: webhook-secret
                path: secrets
