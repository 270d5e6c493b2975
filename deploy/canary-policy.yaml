# Generated from charts/occson-operator by `npm run generate`. docs/install.md shows how to apply it.
# Only `rollout.strategy: Canary` needs this policy, which needs Kubernetes 1.36 or later.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: occson-operator-canary.occson
  labels:
    app.kubernetes.io/component: canary
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
spec:
  failurePolicy: Ignore
  reinvocationPolicy: IfNeeded
  paramKind:
    apiVersion: secrets.occson.com/v1alpha1
    kind: OccsonDocument
  matchConstraints:
    objectSelector:
      matchLabels:
        secrets.occson.com/canary: "true"
    resourceRules:
      - apiGroups:
          - ""
        apiVersions:
          - v1
        operations:
          - CREATE
        resources:
          - pods
      - apiGroups:
          - secrets.occson.com
        apiVersions:
          - v1alpha1
        operations:
          - UPDATE
        resources:
          - occsondocuments
  matchConditions:
    - name: lists-the-open-candidate
      expression: params.?status.?candidate.?mark.orValue('') != '' && params.status.candidate.mark in object.metadata.?annotations[?'secrets.occson.com/candidates'].orValue('').split(',')
  variables:
    - name: containers
      expression: object.spec.containers.transformList(i, c, [dyn('/spec/containers/' + string(i)), dyn(c)]) + object.spec.?initContainers.orValue([]).transformList(i, c, [dyn('/spec/initContainers/' + string(i)), dyn(c)])
    - name: references
      expression: |-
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
        expression: |-
          request.kind.kind == 'Pod'
            ? variables.references.filter(r, r[1] == params.status.secretName)
                .map(r, JSONPatch{op: 'replace', path: r[0], value: params.status.candidate.secretName})
            : [JSONPatch{op: 'replace', path: '/metadata/annotations/secrets.occson.com~1candidates', value: 'redirected'}]
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: occson-operator-canary.occson
  labels:
    app.kubernetes.io/component: canary
    app.kubernetes.io/instance: occson-operator
    app.kubernetes.io/name: occson-operator
    app.kubernetes.io/version: 0.1.0
spec:
  policyName: occson-operator-canary.occson
  paramRef:
    selector:
      matchLabels:
        secrets.occson.com/canary: "true"
    parameterNotFoundAction: Allow
