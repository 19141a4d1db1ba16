FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG OUT=/out
# .ci/run runs the next line as it stands.
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o "$OUT/rayn" ./cmd/rayn
RUN mkdir -p /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build /out/rayn /usr/local/bin/rayn
USER 65532:65532
WORKDIR /data
VOLUME /data
EXPOSE 4222 8080
ENTRYPOINT ["/usr/local/bin/rayn"]
CMD ["run"]
