{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
{{- $name := include "occson.fullname" . }}
{{- $controller := dict "podSelector" (dict "matchLabels" (include "occson.selectorLabels" (list . "controller") | fromYaml)) }}
{{- $store := dict "podSelector" (dict "matchLabels" (include "occson.selectorLabels" (list . "store") | fromYaml)) }}
{{- /* OpenShift's DNS pods listen on 5353. */}}
{{- $dns := "ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }, { port: 5353, protocol: UDP }, { port: 5353, protocol: TCP }]" }}

{{- /* A policy cannot name a host, so the default goes by port: the API server's usual ones, and those of our URLs. */}}
{{- $ports := list "443" "6443" "8443" }}
{{- range concat (list .Values.apiUrl .Values.proxy.https .Values.proxy.http) (.Values.allowedOrigins | default list) | compact }}
{{- $url := urlParse . }}
{{- $ports = append $ports (regexFind ":[0-9]+$" $url.host | trimPrefix ":" | default (eq $url.scheme "http" | ternary "80" "443")) }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "controller") | nindent 4 }}
spec:
  {{- toYaml $controller | nindent 2 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: {{ int .Values.metrics.port }}, protocol: TCP }]
      {{- with $policy.metricsFrom }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- if .Values.webhook.enabled }}
    - ports: [{ port: {{ int .Values.webhook.port }}, protocol: TCP }]
      {{- with $policy.webhookFrom }}
      from: {{- ternary (append . $store) . $.Values.store.enabled | toYaml | nindent 8 }}
      {{- end }}
    {{- end }}
  egress:
    {{- with $policy.egress }}
    {{- toYaml . | nindent 4 }}
    {{- else }}
    - {{ $dns }}
    - ports:
        {{- range uniq $ports }}
        - { port: {{ . }}, protocol: TCP }
        {{- end }}
    {{- end }}
{{- if .Values.store.enabled }}
    - to: [{{ toJson $store }}]
      ports: [{ port: {{ int .Values.store.port }}, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $name }}-store
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store") | nindent 4 }}
spec:
  {{- toYaml $store | nindent 2 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: {{ int .Values.metrics.port }}, protocol: TCP }]
      {{- with $policy.metricsFrom }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    - ports: [{ port: {{ int .Values.store.port }}, protocol: TCP }]
      {{- with $policy.storeFrom }}
      from: {{- append . $controller | toYaml | nindent 8 }}
      {{- end }}
    {{- if .Values.store.ui.enabled }}
    - ports: [{ port: {{ int .Values.store.ui.port }}, protocol: TCP }]
      {{- with $policy.storeUiFrom }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
  egress:
    - {{ $dns }}
    - to: [{{ toJson $controller }}]
      ports: [{ port: {{ int .Values.webhook.port }}, protocol: TCP }]
    {{- with $policy.storeEgress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}
{{- end }}
