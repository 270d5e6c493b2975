{{- $name := print (include "occson.fullname" .) "-store" }}
{{- $store := .Values.store }}
{{- if $store.enabled }}
{{- if eq (int $store.port) (int .Values.metrics.port) }}{{ fail "store.port and metrics.port must differ" }}{{ end }}
{{- $webhookOrigins := $store.webhookOrigins | default list }}
{{- if and $webhookOrigins (not $store.limitWebhooks) }}{{ fail "store.webhookOrigins needs store.limitWebhooks" }}{{ end }}
{{- $controller := printf "http://%s-webhook.%s.svc:%d" (include "occson.fullname" .) .Release.Namespace (int .Values.webhook.service.port) }}
{{- $signingSecret := include "occson.storeWebhookSecret" . }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store") | nindent 4 }}
spec:
  # One process on the database, even during an upgrade.
  replicas: 1
  strategy: { type: Recreate }
  revisionHistoryLimit: 3
  selector:
    matchLabels: {{- include "occson.selectorLabels" (list . "store") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "occson.labels" (list . "store" .Values.podLabels) | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 20
      {{- include "occson.pod" (list . $store) | nindent 6 }}
      containers:
        - name: store
          {{- include "occson.container" . | nindent 10 }}
          args:
            - server
            - start
            - --listen=:{{ int $store.port }}
            - --metrics-listen=:{{ int .Values.metrics.port }}
            - --log-level={{ .Values.logLevel }}
            - --max-documents={{ int $store.maxDocuments }}
            {{- if $store.ui.enabled }}
            - --ui-listen=:{{ int $store.ui.port }}
            - --ui-proxies={{ add (int $store.ui.proxies) (ternary 1 0 $store.ui.ingress.enabled) }}
            {{- end }}
            {{- if $signingSecret }}
            - --webhook-url={{ $controller }}/webhook
            - --webhook-secret-file=/etc/occson/webhook/secret
            {{- end }}
            {{- if $store.limitWebhooks }}
            {{- range prepend $webhookOrigins $controller }}
            - {{ print "--allow-webhook-origin=" . | quote }}
            {{- end }}
            {{- end }}
            {{- if $store.tlsSecret }}
            - --tls-cert-file=/etc/occson/tls/tls.crt
            - --tls-key-file=/etc/occson/tls/tls.key
            {{- end }}
          env:
            # A variable and not a flag, so that commands run by `kubectl exec` find it too.
            - { name: OCCSON_DB, value: /data/store.db }
            {{- with $store.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: api, containerPort: {{ int $store.port }}, protocol: TCP }
            - { name: metrics, containerPort: {{ int .Values.metrics.port }}, protocol: TCP }
            {{- if $store.ui.enabled }}
            - { name: ui, containerPort: {{ int $store.ui.port }}, protocol: TCP }
            {{- end }}
          {{- with $store.resources }}
          resources: {{- toYaml . | nindent 12 }}
          {{- end }}
          volumeMounts:
            - { name: data, mountPath: /data }
            {{- if $signingSecret }}
            - { name: webhook, mountPath: /etc/occson/webhook, readOnly: true }
            {{- end }}
            {{- if $store.tlsSecret }}
            - { name: tls, mountPath: /etc/occson/tls, readOnly: true }
            {{- end }}
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: {{ $store.persistence.existingClaim | default $name | quote }}
        {{- with $signingSecret }}
        - name: webhook
          secret:
            secretName: {{ . }}
            # The controller makes it, and the store must serve even while the controller cannot start.
            optional: true
            items: [{ key: webhook-secret, path: secret }]
        {{- end }}
        {{- with $store.tlsSecret }}
        - name: tls
          secret:
            secretName: {{ quote . }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store") | nindent 4 }}
  {{- with $store.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $store.service.type }}
  selector: {{- include "occson.selectorLabels" (list . "store") | nindent 4 }}
  ports:
    - { name: {{ empty $store.tlsSecret | ternary "http" "https" }}, port: {{ int $store.service.port }}, targetPort: api, protocol: TCP }
---
# Apart from the other, which may be a load balancer.
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}-metrics
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store-metrics") | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "occson.selectorLabels" (list . "store") | nindent 4 }}
  ports:
    - { name: metrics, port: {{ int .Values.metrics.port }}, targetPort: metrics, protocol: TCP }
{{- if not $store.persistence.existingClaim }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "store") | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $store.persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ quote $store.persistence.size }}
{{- end }}
{{- end }}
