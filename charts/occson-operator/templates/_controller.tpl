{{/* Takes (list $ shard). */}}
{{- define "occson.args" -}}
{{- $ := first . -}}
{{- $shard := last . -}}
- controller
- --leader-elect
- --leader-election-id={{ $shard.name }}
- --metrics-listen=:{{ int $.Values.metrics.port }}
- --log-level={{ $.Values.logLevel }}
{{- with include "occson.apiUrl" $ }}
- {{ print "--api-url=" . | quote }}
{{- end }}
{{- range $.Values.allowedOrigins }}
- {{ print "--allow-origin=" . | quote }}
{{- end }}
{{- range $.Values.watchNamespaces }}
- --namespace={{ . }}
{{- end }}
{{- with list $.Values.selector $shard.selector | compact }}
- {{ join "," . | print "--selector=" | quote }}
{{- end }}
{{- with int $.Values.concurrency }}
- --concurrency={{ . }}
{{- end }}
{{- if $.Values.argoRollouts.enabled }}
- --argo-rollouts
{{- end }}
{{- if $.Values.webhook.enabled }}
- --webhook-listen=:{{ int $.Values.webhook.port }}
- --webhook-secret-file=/etc/occson/webhook/secrets
{{- end }}
{{- with include "occson.storeWebhookSecret" $ }}
- --webhook-generate-secret={{ . }}
{{- end }}
{{- range $.Values.extraArgs }}
- {{ quote . }}
{{- end }}
{{- end -}}

{{/* This and the next two give a YAML list, or nothing. */}}
{{- define "occson.env" -}}
{{- $ca := or .Values.ca.configMap .Values.ca.secret | empty | ternary "" "/etc/occson/ca/ca.crt" -}}
{{- $direct := .Values.proxy.noProxy | default list -}}
{{- if .Values.store.enabled }}{{ $direct = append $direct (include "occson.storeHost" .) }}{{ end -}}
{{- $own := dict "NODE_EXTRA_CA_CERTS" $ca "HTTPS_PROXY" .Values.proxy.https "HTTP_PROXY" .Values.proxy.http "NO_PROXY" (join "," $direct) -}}
{{- /* Server-side apply refuses a name that is there twice. */ -}}
{{- range .Values.extraEnv }}{{ $_ := unset $own .name }}{{ end -}}
{{- range $name, $value := $own }}
{{- if $value }}
- name: {{ $name }}
  value: {{ quote $value }}
{{- end }}
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "occson.volumeMounts" -}}
{{- if .Values.webhook.enabled }}
- { name: webhook, mountPath: /etc/occson/webhook, readOnly: true }
{{- end }}
{{- if or .Values.ca.configMap .Values.ca.secret }}
- { name: ca, mountPath: /etc/occson/ca, readOnly: true }
{{- end }}
{{- with .Values.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "occson.volumes" -}}
{{- if .Values.webhook.enabled }}
- name: webhook
  secret:
    secretName: {{ include "occson.webhookSecret" . | quote }}
    # Occson gives the secret only once the webhook has a URL, which is after the install.
    optional: true
    items: [{ key: {{ quote .Values.webhook.secretKey }}, path: secrets }]
{{- end }}
{{- with .Values.ca }}
{{- if and .configMap .secret }}{{ fail "set ca.configMap or ca.secret, not both" }}{{ end }}
{{- if or .configMap .secret }}
- name: ca
  {{- if .configMap }}
  configMap:
    name: {{ quote .configMap }}
  {{- else }}
  secret:
    secretName: {{ quote .secret }}
  {{- end }}
    items: [{ key: {{ quote .key }}, path: ca.crt }]
{{- end }}
{{- end }}
{{- with .Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end -}}
