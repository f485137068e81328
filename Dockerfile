FROM maven:3-eclipse-temurin-17 AS build
RUN apt-get update && apt-get install -y --no-install-recommends make zip binutils
WORKDIR /src
COPY . .
RUN make target/bundle

FROM debian:stable-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /src/target/bundle /opt/gangway
RUN ln -s /opt/gangway/bin/gangway /usr/local/bin/gangway \
  && gangway --prepare \
  && useradd --system --uid 10001 gangway \
  && install -d -o gangway /data
USER 10001
ENV GANGWAY_GATEWAY_FILE=false GANGWAY_DATA=/data GANGWAY_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["gangway"]
CMD ["serve"]
