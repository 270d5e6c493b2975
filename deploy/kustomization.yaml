# Lets a kustomization name this folder as its base, as examples/kustomize does.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - occson-operator.yaml
