{{- $given := .Values.canary.installPolicy }}
{{- $wanted := kindIs "bool" $given | ternary $given .Values.crds.install }}
{{- if and $wanted (.Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy") }}
{{- /* The namespace keeps apart the policies of two releases that have one name. */}}
{{- $name := printf "%s-canary.%s" (include "occson.fullname" .) .Release.Namespace }}
# A new pod that lists the mark of a resource's open candidate gets that candidate wherever it names the target.
# Every other pod reads the target, so an old mark means nothing.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "occson.labels" (list . "canary") | nindent 4 }}
spec:
  # No fault here may keep a pod from starting. The controller checks in the pods that they got the candidate.
  failurePolicy: Ignore
  # A webhook may add a container that names the target after the policy has run.
  reinvocationPolicy: IfNeeded
  paramKind: { apiVersion: secrets.occson.com/v1alpha1, kind: OccsonDocument }
  matchConstraints:
    objectSelector:
      matchLabels: { secrets.occson.com/canary: "true" }
    resourceRules:
      - { apiGroups: [""], apiVersions: [v1], operations: [CREATE], resources: [pods] }
      # The controller learns whether the policy knows a candidate yet from a dry run on the resource.
      - { apiGroups: [secrets.occson.com], apiVersions: [v1alpha1], operations: [UPDATE], resources: [occsondocuments] }
  matchConditions:
    - name: lists-the-open-candidate
      expression: >-
        params.?status.?candidate.?mark.orValue('') != '' &&
        params.status.candidate.mark in object.metadata.?annotations[?'secrets.occson.com/candidates'].orValue('').split(',')
  variables:
    # Both lists hold pairs of a JSON pointer into the pod and what stands there.
    - name: containers
      expression: >-
        object.spec.containers.transformList(i, c, [dyn('/spec/containers/' + string(i)), dyn(c)]) +
        object.spec.?initContainers.orValue([]).transformList(i, c, [dyn('/spec/initContainers/' + string(i)), dyn(c)])
    - name: references
      expression: >-
        variables.containers.map(c, c[1].?envFrom.orValue([]).transformList(i, e,
          [string(c[0]) + '/envFrom/' + string(i) + '/secretRef/name', string(e.?secretRef.?name.orValue(''))])).flatten() +
        variables.containers.map(c, c[1].?env.orValue([]).transformList(i, e,
          [string(c[0]) + '/env/' + string(i) + '/valueFrom/secretKeyRef/name', string(e.?valueFrom.?secretKeyRef.?name.orValue(''))])).flatten() +
        object.spec.?volumes.orValue([]).transformList(i, v,
          ['/spec/volumes/' + string(i) + '/secret/secretName', string(v.?secret.?secretName.orValue(''))]) +
        object.spec.?volumes.orValue([]).transformList(i, v, v.?projected.?sources.orValue([]).transformList(j, s,
          ['/spec/volumes/' + string(i) + '/projected/sources/' + string(j) + '/secret/name', string(s.?secret.?name.orValue(''))])).flatten() +
        object.spec.?volumes.orValue([]).transformList(i, v,
          ['/spec/volumes/' + string(i) + '/csi/nodePublishSecretRef/name', string(v.?csi.?nodePublishSecretRef.?name.orValue(''))]) +
        object.spec.?imagePullSecrets.orValue([]).transformList(i, s,
          ['/spec/imagePullSecrets/' + string(i) + '/name', string(s.?name.orValue(''))])
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          request.kind.kind == 'Pod'
            ? variables.references.filter(r, r[1] == params.status.secretName)
                .map(r, JSONPatch{op: 'replace', path: r[0], value: params.status.candidate.secretName})
            : [JSONPatch{op: 'replace', path: '/metadata/annotations/secrets.occson.com~1candidates', value: 'redirected'}]
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "occson.labels" (list . "canary") | nindent 4 }}
spec:
  policyName: {{ $name }}
  # With no namespace, only the pod's own is searched. Only a resource with an open candidate has the label.
  paramRef:
    selector:
      matchLabels: { secrets.occson.com/canary: "true" }
    parameterNotFoundAction: Allow
{{- end }}
