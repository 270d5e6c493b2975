# The plain manifest, with an image from your registry: kubectl apply --server-side -k examples/kustomize
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../deploy
images:
  - name: occson-operator
    newName: registry.example.com/occson-operator
# The manifest's own image is a local build, which it forbids the kubelet to pull.
patches:
  - target: { kind: Deployment, name: occson-operator }
    patch: |
      - { op: replace, path: /spec/template/spec/containers/0/imagePullPolicy, value: IfNotPresent }
