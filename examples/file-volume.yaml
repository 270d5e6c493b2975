# Whole files, byte for byte, to mount as a volume.
apiVersion: secrets.occson.com/v1alpha1
kind: OccsonDocument
metadata: { name: shop-files }
spec:
  accessTokenRef: { name: occson, key: token }
  passphraseRef: { name: occson, key: passphrase }
  sources:
    - path: occson://shop/service-account.json
      format: file
    - path: occson://shop/keystore.p12
      format: binary
