# Flux installs the chart from a git repository. Put in the URL of your copy of this one, and your image.
apiVersion: source.toolkit.fluxcd.io/v1
kind: GitRepository
metadata:
  name: occson-operator
  namespace: flux-system
spec:
  interval: 1h
  url: https://git.example.com/occson-operator.git
  ref:
    branch: main
---
apiVersion: helm.toolkit.fluxcd.io/v2
kind: HelmRelease
metadata:
  name: occson-operator
  namespace: flux-system
spec:
  interval: 1h
  # Without this, Flux would put the namespace before the release's name, and so before the name of every object.
  releaseName: occson-operator
  targetNamespace: occson
  storageNamespace: occson
  install:
    createNamespace: true
  chart:
    spec:
      chart: ./charts/occson-operator
      sourceRef:
        kind: GitRepository
        name: occson-operator
  values:
    image:
      repository: registry.example.com/occson-operator
    store:
      enabled: true
