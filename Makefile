MVN := mvn --batch-mode --no-transfer-progress
JAR := gateway-server/target/gangway.jar
# Folders are listed too, so that deleting a file counts as a change.
SOURCES := pom.xml $(wildcard gateway-*/pom.xml) $(shell find gateway-*/src/main)
LISTEN := 127.0.0.1:8080

.PHONY: build run test test-remote test-shared test-large interop bench-remote lint format clean

build: $(JAR)

$(JAR): $(SOURCES)
	@echo "Building Gangway. The first build downloads its dependencies." >&2
	@$(MVN) --quiet -Dmaven.test.skip --projects gateway-server --also-make package
	@touch $@

run: build
	@root=$$(bin/gangway add sample/site) && \
	printf '\nOpen  %s\nTry   %s\n\n' "http://$(LISTEN)/ipfs/$$root/" \
	  "curl http://$(LISTEN)/ipfs/$$root/files/hello.txt"
	@exec bin/gangway serve --offline --listen $(LISTEN)

test:
	$(MVN) verify

# The HTTP tests again, through each remote backend.
test-remote:
	for mode in car block; do \
	  $(MVN) verify -Dgateway.backend=$$mode '-Dtest=dev/gangway/conformance/http/*' \
	    -Dsurefire.failIfNoSpecifiedTests=false || exit; \
	done

# Reads the public test data in ../shared/data.
test-shared:
	$(MVN) verify -Dtests=shared-data

# Adds, imports and serves a 5 GiB file.
test-large:
	$(MVN) verify -Dtests=large

# Needs Go, to build Kubo, and Chromium with its driver.
interop: target/kubo/ipfs
	LC_ALL=C.UTF-8 $(MVN) verify -Dtests=interop

# Runs one of the programs in the package dev.gangway.conformance.bench.
BENCH = $(MVN) --quiet -DskipTests package dependency:build-classpath -Dmdep.outputFile=target/classpath && \
  java -Dproject.root="$(CURDIR)" -cp "conformance/target/test-classes:$$(cat conformance/target/classpath)" \
  dev.gangway.conformance.bench

bench-remote: target/kubo/ipfs
	$(BENCH).RemoteBench

# Kubo's go.mod has a "replace", so "go install" refuses it; it builds as a tool of a scratch module.
target/kubo/ipfs:
	rm -rf $(@D) && mkdir -p $(@D)
	cd $(@D) && go mod init scratch && \
	  go get -tool github.com/ipfs/kubo/cmd/ipfs@v0.43.1 && \
	  go get github.com/libp2p/go-libp2p@v0.50.0 && go mod tidy && \
	  go build -o ipfs github.com/ipfs/kubo/cmd/ipfs

# Old classes are removed so that the compiler, and with it Error Prone, sees every file.
lint:
	rm -rf */target/classes */target/test-classes
	$(MVN) -Plint spotless:check test-compile
	shellcheck bin/gangway .ci/run

format:
	$(MVN) --quiet spotless:apply

clean:
	rm -rf target */target
