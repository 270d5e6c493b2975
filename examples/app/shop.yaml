# The app of docs/quickstart.md. It prints the variable GREETING, which it takes from the Secret "shop".
apiVersion: apps/v1
kind: Deployment
metadata: { name: shop }
spec:
  selector:
    matchLabels: { app: shop }
  template:
    metadata:
      labels: { app: shop }
    spec:
      terminationGracePeriodSeconds: 1
      securityContext: { runAsNonRoot: true, runAsUser: 65532, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: shop
          image: busybox:1.37
          command: [sh, -c, 'echo "$GREETING"; sleep 2147483647']
          envFrom:
            - secretRef: { name: shop }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
