# BUILD_IMAGE needs a shell, npm, and Node 24 at /usr/local/bin/node.
# RUNTIME_IMAGE needs only the C and C++ libraries that this Node was linked with.
ARG BUILD_IMAGE=node:24-trixie-slim
ARG RUNTIME_IMAGE=gcr.io/distroless/cc-debian13:nonroot

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN node scripts/build.ts
# The final image has no /usr/bin/env, so the command names Node by its path.
# dist/ holds the notices of the bundled packages, and Node's official images keep its own in /usr/local/LICENSE.
RUN mkdir -p /out/bin /out/lib \
 && cp -r dist /out/lib/occson-operator \
 && cd /out/lib/occson-operator \
 && rm -r types index.js kubectl*.js \
 && if [ -f /usr/local/LICENSE ]; then cp /usr/local/LICENSE NODE-LICENSE.txt; fi \
 && echo '{"type":"module"}' > package.json \
 && sed -i '1s|.*|#!/usr/local/bin/node|' occson-operator.js \
 && ln -s ../lib/occson-operator/occson-operator.js /out/bin/occson-operator

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="occson-operator" \
      org.opencontainers.image.description="Keeps Kubernetes Secrets in step with encrypted Occson documents"
COPY --from=build /usr/local/bin/node /usr/local/bin/node
COPY --from=build /out /usr/local
ENV NODE_ENV=production PATH=/usr/local/bin:/usr/bin:/bin
USER 65532:65532
WORKDIR /
ENTRYPOINT ["/usr/local/bin/occson-operator"]
CMD ["controller"]
