{{- if .Values.rbac.create }}
{{- /* The empty name stands for the whole cluster. */}}
{{- range $namespace := .Values.watchNamespaces | default (list "") }}
{{- $kind := empty $namespace | ternary "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ include "occson.globalName" $ | quote }}
  {{- with $namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "occson.labels" (list $ "controller") | nindent 4 }}
rules:
  # `patch` passes a webhook on to the replica that leads the resource, and labels one that has a candidate.
  - apiGroups: [secrets.occson.com]
    resources: [occsondocuments]
    verbs: [get, list, watch, patch]
  - apiGroups: [secrets.occson.com]
    resources: [occsondocuments/status]
    verbs: [patch]
  # `delete` prunes kept revisions, and the old Secret after a rename.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, patch, delete]
  # `patch` restarts a workload.
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [list, watch, patch]
  {{- if $.Values.argoRollouts.enabled }}
  - apiGroups: [argoproj.io]
    resources: [rollouts]
    verbs: [list, watch, patch]
  {{- end }}
  # A rollout is judged by its pods. Only those of workloads that read a changed Secret are kept.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ include "occson.globalName" $ | quote }}
  {{- with $namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "occson.labels" (list $ "controller") | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ include "occson.globalName" $ | quote }}
subjects:
  - kind: ServiceAccount
    name: {{ include "occson.serviceAccount" $ | quote }}
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ include "occson.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "controller") | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames:
      {{- range include "occson.shards" . | fromJsonArray }}
      - {{ .name }}
      {{- end }}
    verbs: [get, update]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [occson-operator-key{{ with include "occson.storeWebhookSecret" . }}, {{ . }}{{ end }}]
    verbs: [get]
  # Kubernetes cannot limit `create` to a name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "occson.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "occson.labels" (list . "controller") | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "occson.fullname" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "occson.serviceAccount" . | quote }}
    namespace: {{ .Release.Namespace | quote }}
{{- end }}
