{{/* At most 49 characters, to leave room for "-store-metrics" in a Service's name. A hash keeps long names apart. */}}
{{- define "occson.fullname" -}}
{{- $name := contains "occson-operator" .Release.Name | ternary .Release.Name (print .Release.Name "-occson-operator") -}}
{{- $name = .Values.fullnameOverride | default $name | replace "." "-" -}}
{{- if gt (len $name) 49 -}}
{{- printf "%s-%s" (trunc 40 $name) (sha256sum $name | trunc 8) -}}
{{- else -}}
{{- $name -}}
{{- end -}}
{{- end -}}

{{/* For roles outside the release's namespace, where a release of the same name may have its own. */}}
{{- define "occson.globalName" -}}
{{ include "occson.fullname" . }}:{{ .Release.Namespace }}
{{- end -}}

{{- define "occson.serviceAccount" -}}
{{- if .Values.serviceAccount.create -}}
{{ .Values.serviceAccount.name | default (include "occson.fullname" .) }}
{{- else -}}
{{ required "serviceAccount.name is needed when serviceAccount.create is false" .Values.serviceAccount.name }}
{{- end -}}
{{- end -}}

{{/*
A JSON list with one entry for each Deployment of the controller. `name` is its Lease's too.
The first takes whatever no named shard does, so every resource has exactly one.
*/}}
{{- define "occson.shards" -}}
{{- $name := include "occson.fullname" . -}}
{{- $label := "secrets.occson.com/shard" -}}
{{- $rest := empty .Values.shards | ternary "" (printf "%s notin (%s)" $label (join "," .Values.shards)) -}}
{{- $shards := list (dict "name" $name "shard" "" "selector" $rest) -}}
{{- range .Values.shards -}}
{{- $shards = append $shards (dict "name" (printf "%s-shard-%s" $name .) "shard" . "selector" (printf "%s=%s" $label .)) -}}
{{- end -}}
{{- toJson $shards -}}
{{- end -}}

{{/* Takes (list $ component). */}}
{{- define "occson.selectorLabels" -}}
app.kubernetes.io/name: occson-operator
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{/* Takes (list $ component), or (list $ component more). The chart's own labels win, since selectors need them. */}}
{{- define "occson.labels" -}}
{{- $ := first . -}}
{{- $labels := include "occson.selectorLabels" (slice . 0 2) | fromYaml -}}
{{- $_ := set $labels "app.kubernetes.io/version" $.Chart.AppVersion -}}
{{- $_ := set $labels "app.kubernetes.io/managed-by" $.Release.Service -}}
{{- $_ := set $labels "helm.sh/chart" (printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" | trunc 63) -}}
{{- range append (slice . 2) $.Values.commonLabels -}}
{{- $labels = merge $labels (. | default dict) -}}
{{- end -}}
{{- toYaml $labels -}}
{{- end -}}

{{- define "occson.webhookSecret" -}}
{{ .Values.webhook.existingSecret | default (print (include "occson.fullname" .) "-webhook") }}
{{- end -}}

{{/* The Secret that the controller makes, and with which the store signs its webhooks. Empty if either is off. */}}
{{- define "occson.storeWebhookSecret" -}}
{{- if and .Values.store.enabled .Values.webhook.enabled -}}
{{ include "occson.fullname" . }}-store-webhook
{{- end -}}
{{- end -}}

{{- define "occson.storeHost" -}}
{{ include "occson.fullname" . }}-store.{{ .Release.Namespace }}.svc
{{- end -}}

{{/* Empty for the controller's own default. */}}
{{- define "occson.apiUrl" -}}
{{- if .Values.apiUrl -}}
{{ .Values.apiUrl }}
{{- else if .Values.store.enabled -}}
{{ empty .Values.store.tlsSecret | ternary "http" "https" }}://{{ include "occson.storeHost" . }}:{{ int .Values.store.service.port }}
{{- end -}}
{{- end -}}

{{/* A Service's name alone would mix up the series of releases in different namespaces. */}}
{{- define "occson.job" -}}
{{ .Values.metrics.job | default (printf "%s/%s" .Release.Namespace (include "occson.fullname" .)) }}
{{- end -}}
