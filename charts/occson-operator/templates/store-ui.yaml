{{- $name := print (include "occson.fullname" .) "-store-ui" }}
{{- $store := .Values.store }}
{{- $ui := $store.ui }}
{{- $portName := empty $store.tlsSecret | ternary "http" "https" }}
{{- if and $ui.enabled (not $store.enabled) }}{{ fail "store.ui needs store.enabled" }}{{ end }}
{{- if and $ui.ingress.enabled (not $ui.enabled) }}{{ fail "store.ui.ingress needs store.ui.enabled" }}{{ end }}
{{- if $ui.enabled }}
{{- if has (int $ui.port) (list (int $store.port) (int .Values.metrics.port)) }}{{ fail "store.ui.port, store.port and metrics.port must differ" }}{{ end }}
# This is apart from the API's Service, so that either can be exposed without the other.
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store-ui") | nindent 4 }}
  {{- with $ui.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $ui.service.type }}
  selector: {{- include "occson.selectorLabels" (list . "store") | nindent 4 }}
  ports:
    - { name: {{ $portName }}, port: {{ int $ui.service.port }}, targetPort: ui, protocol: TCP }
{{- end }}
{{- if $ui.ingress.enabled }}
{{- $host := required "store.ui.ingress.host is needed for an Ingress" $ui.ingress.host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store-ui") | nindent 4 }}
  {{- with $ui.ingress.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with $ui.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $ui.ingress.tlsSecret }}
  tls:
    - hosts: [{{ quote $host }}]
      secretName: {{ quote . }}
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ $name }}
                port: { name: {{ $portName }} }
{{- end }}
