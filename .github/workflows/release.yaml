# A tag such as v1.2.3 publishes the image, the chart and the package under this repository's own name.
name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions:
  contents: read

jobs:
  ci:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: ci
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write
      packages: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          registry-url: https://registry.npmjs.org
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3

      - name: Name the release
        env:
          REPOSITORY: ${{ github.repository }}
        # An image's name may have no capitals.
        run: |
          {
            echo "IMAGE=ghcr.io/${REPOSITORY,,}"
            echo "VERSION=${GITHUB_REF_NAME#v}"
            echo "FILES=$RUNNER_TEMP/release"
          } >>"$GITHUB_ENV"

      # This fails if the tag is not the project's version, so it comes before anything is published.
      - name: Make the chart, the manifests and the package
        run: .ci/release-files.sh "$VERSION" "$IMAGE" "$FILES"

      - name: Publish the image and the chart
        env:
          TOKEN: ${{ github.token }}
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker buildx build --push --platform linux/amd64,linux/arm64 --tag "$IMAGE:$VERSION" \
            --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" \
            --label "org.opencontainers.image.version=$VERSION" .
          helm push "$FILES/occson-operator-chart-$VERSION.tgz" "oci://$IMAGE/charts"

      - name: Attach the files to a GitHub release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: >-
          gh release create "$GITHUB_REF_NAME" "$FILES"/* --verify-tag --generate-notes
          --prerelease=${{ contains(github.ref_name, '-') }}

      - name: Publish the package to npm, if the repository has the secret NPM_TOKEN
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}
          CHANNEL: ${{ contains(github.ref_name, '-') && 'next' || 'latest' }}
        run: |
          if [[ -n $NODE_AUTH_TOKEN ]]; then
            npm publish "$FILES/occson-operator-$VERSION.tgz" --tag "$CHANNEL"
          else
            echo "::notice::NPM_TOKEN is not set, so the package is only attached to the release."
          fi
