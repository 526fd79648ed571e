FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /out/halley ./cmd/halley \
    && mkdir /out/data /out/tmp && chmod 1777 /out/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/halley /halley
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/tmp /tmp
USER 65532:65532
WORKDIR /data
VOLUME /data
# Beyond loopback the daemon wants HALLEY_HTTP_READ_TOKEN, or --allow-open.
ENV HALLEY_HTTP_LISTEN=:7986
EXPOSE 7986
ENTRYPOINT ["/halley"]
CMD ["serve"]
