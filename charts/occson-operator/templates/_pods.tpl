{{/* What the controller's and the store's pods share. Takes (list $ values), where `values` has the placement. */}}
{{- define "occson.pod" -}}
{{- $values := (first .).Values -}}
{{- $pod := merge (pick (last .) "nodeSelector" "tolerations" "affinity") (pick $values "imagePullSecrets" "priorityClassName") -}}
# Otherwise a Service's name could set an OCCSON_ variable.
enableServiceLinks: false
{{- range $field, $value := set $pod "securityContext" $values.podSecurityContext }}
{{- if $value }}
{{ dict $field $value | toYaml }}
{{- end }}
{{- end }}
{{- end -}}

{{/* The image's `name`, `tag` and `digest`, as JSON. People paste a whole reference into image.repository, so it may have all three. */}}
{{- define "occson.imageParts" -}}
{{- $image := .Values.image -}}
{{- $digest := regexFind "@.*$" $image.repository -}}
{{- $name := trimSuffix $digest $image.repository -}}
{{- /* A colon before the last slash belongs to the registry's port. */ -}}
{{- $tag := regexFind ":[^:/]*$" $name -}}
{{- $parts := dict "name" (trimSuffix $tag $name) "tag" (trimPrefix ":" $tag) "digest" (trimPrefix "@" $digest) -}}
{{- range list "tag" "digest" -}}
{{- $own := get $parts . -}}
{{- $given := get $image . | default "" | toString -}}
{{- if and $own $given (ne $own $given) -}}
{{- fail (printf "image.repository has the %s %s, but image.%s is %s: set only one of them" . $own . $given) -}}
{{- end -}}
{{- $_ := set $parts . ($own | default $given) -}}
{{- end -}}
{{- set $parts "tag" ($parts.tag | default .Chart.AppVersion) | toJson -}}
{{- end -}}

{{/* What their containers share. */}}
{{- define "occson.container" -}}
{{- $image := include "occson.imageParts" . | fromJson -}}
{{- $local := eq $image.name "occson-operator" -}}
{{- $policy := .Values.image.pullPolicy | default (ternary "Never" "IfNotPresent" $local) -}}
{{- if and $local (ne $policy "Never") -}}
{{- fail "image.repository is the bare name of a local build, and pulling it could fetch a stranger's image: push yours and set image.repository" -}}
{{- end -}}
image: {{ printf "%s:%s%s" $image.name $image.tag (empty $image.digest | ternary "" (print "@" $image.digest)) | quote }}
imagePullPolicy: {{ $policy }}
terminationMessagePolicy: FallbackToLogsOnError
{{- with .Values.securityContext }}
securityContext: {{- toYaml . | nindent 2 }}
{{- end }}
startupProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: 60
readinessProbe:
  httpGet: { path: /readyz, port: metrics }
  periodSeconds: 5
  timeoutSeconds: 5
# A whole minute, so that a busy process is not taken for a stuck one.
livenessProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 6
{{- end -}}

{{/*
The labels that tell one shard's pods from another's. Takes (list $ shard).
No shard's name has a capital, and a Deployment's selector cannot change when shards are added.
*/}}
{{- define "occson.shardLabels" -}}
{{ include "occson.selectorLabels" (list (first .) "controller") }}
secrets.occson.com/shard: {{ (last .).shard | default "Default" | quote }}
{{- end -}}
