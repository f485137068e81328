MVN := mvn --batch-mode --no-transfer-progress
JAR := gateway-server/target/gangway.jar
# Marks the last build. The jar itself is not touched, since that would void its class-data archive.
BUILT := gateway-server/target/built
# Folders are listed too, so that deleting a file counts as a change.
SOURCES := pom.xml $(wildcard gateway-*/pom.xml) $(shell find gateway-*/src/main)
PAGE := gateway-server/src/main/resources/dev/gangway/admin
PRETTIER := npx --yes prettier@3.6 --print-width 100
TSC := npx --yes --package typescript@5.9 tsc --noEmit --strict --checkJs --target es2022
COMPILE_TESTS := $(MVN) --quiet -DskipTests package dependency:build-classpath -Dmdep.outputFile=target/classpath
TEST_CLASSES := conformance/target/test-classes:$$(cat conformance/target/classpath)
LISTEN := 127.0.0.1:8080

PREFIX := /usr/local
# Only some shells expand a tilde in an argument.
home = $(patsubst ~,$(HOME),$(patsubst ~/%,$(HOME)/%,$(1)))
override PREFIX := $(call home,$(PREFIX))
override DESTDIR := $(call home,$(DESTDIR))
VERSION := $(shell sed -n 's|^  <version>\(.*\)</version>|\1|p' pom.xml)
RELEASE := gangway-$(VERSION)

.DELETE_ON_ERROR:
.PHONY: packages fuzz test-hostile api-check dist install test-replicas build run test test-remote test-features test-nginx test-proxies test-shared test-large interop bench lint format clean

build: $(BUILT)

$(BUILT): $(SOURCES)
	@echo "Building Gangway. The first build downloads its dependencies." >&2
	@$(MVN) --quiet -Dmaven.test.skip --projects gateway-server --also-make package
	@touch $@

run: build
	@root=$$(bin/gangway add sample/site) && \
	printf '\nOpen  %s\nTry   %s\n\n' "http://$(LISTEN)/ipfs/$$root/" \
	  "curl http://$(LISTEN)/ipfs/$$root/files/hello.txt"
	@exec bin/gangway serve --offline --listen $(LISTEN)

# Old libraries are removed first, so that a release has only those that it needs.
target/release: $(SOURCES) $(shell find bin docs deploy) README.md
	rm -rf $@ $(dir $(JAR))lib $(JAR) $(BUILT)
	$(MAKE) build
	mkdir -p $@/completion
	cp -R bin docs deploy LICENSE README.md $(JAR) $(dir $(JAR))lib $@
	rm -rf $@/lib/native
	bin/gangway completion > $@/completion/gangway.bash

dist: target/release
	rm -rf target/$(RELEASE) && cp -R target/release target/$(RELEASE)
	tar -C target -czf target/$(RELEASE).tar.gz $(RELEASE)
	rm -r target/$(RELEASE)
	@echo target/$(RELEASE).tar.gz

# Needs Linux and zip, and for the .deb dpkg.
target/bundle: target/release packaging/bundle
	packaging/bundle $< $@.new && rm -rf $@ && mv $@.new $@

ARCHIVE := target/$(RELEASE)-linux-$(shell uname -m).tar.gz
packages: target/bundle
	tar -C target --owner=0 --group=0 --transform 's|^bundle|$(RELEASE)|S' -czf $(ARCHIVE) bundle
	@echo $(ARCHIVE)
	@packaging/deb $< $(VERSION) target

install: target/release
	rm -rf "$(DESTDIR)$(PREFIX)/lib/gangway"
	mkdir -p "$(DESTDIR)$(PREFIX)/lib" "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/share/bash-completion/completions"
	cp -R target/release "$(DESTDIR)$(PREFIX)/lib/gangway"
	cp target/release/completion/gangway.bash "$(DESTDIR)$(PREFIX)/share/bash-completion/completions/gangway"
	ln -sf ../lib/gangway/bin/gangway "$(DESTDIR)$(PREFIX)/bin/gangway"
	"$(DESTDIR)$(PREFIX)/bin/gangway" --prepare

test:
	$(MVN) verify

# Runs the HTTP tests through each of the given backends. The second argument chooses them by tag.
through = for backend in $(1); do \
	  $(MVN) verify -Dgateway.backend=$$backend '-Dtests=$(2)' '-Dtest=dev/gangway/conformance/http/*' \
	    -Dsurefire.failIfNoSpecifiedTests=false || exit; \
	done

test-remote:
	$(call through,car block,none() | direct)

# Runs the HTTP tests with every optional feature on.
test-features:
	$(call through,features,none() | direct)

# Needs nginx and OpenSSL.
test-nginx:
	$(call through,nginx,none())

# Needs Caddy and HAProxy.
test-proxies:
	$(call through,caddy haproxy,none())

# Needs the same.
test-replicas: target/s3proxy/s3proxy.jar
	$(MVN) verify -Dtests=replicas
	$(call through,replicas,none())

target/s3proxy/s3proxy.jar:
	$(MVN) --quiet --non-recursive dependency:copy -DoutputDirectory=$(@D) -Dmdep.stripVersion \
	  -Dmdep.stripClassifier -Dartifact=org.gaul:s3proxy:3.1.0:jar:jar-with-dependencies

# Reads the public test data in ../shared/data.
test-shared:
	$(MVN) verify -Dtests=shared-data

# Adds, imports and serves a 5 GiB file.
test-large:
	$(MVN) verify -Dtests=large

# Needs Go, to build Kubo and the simulated network, Python, npm, nginx, OpenSSL, Prometheus, and Chromium with its
# driver. The tests of NATs need root, iproute2, nftables and miniupnpd.
PEERS := target/kubo/ipfs target/simnet target/faulty-peers target/helia/provide.mjs
GENERATORS := target/vite/node_modules/.bin/vite target/astro/node_modules/.bin/astro target/mkdocs/bin/mkdocs
interop: $(PEERS) target/go-client target/python/bin/mypy target/pebble/pebble $(GENERATORS) target/helia/in-browser.js
	LC_ALL=C.UTF-8 $(MVN) verify "-Dtests=interop$$([ "$$(id -u)" -eq 0 ] && echo ' | nat')"
	$(call through,bitswap,none() | direct)

# Drives generated DAGs in every format against a server with a small heap, and runs the
# commands on a full disk. That needs Linux, with user namespaces, and curl.
test-hostile:
	$(MVN) verify '-Dtests=hostile | full-disk'

# PARSERS may name some of the fuzz targets.
FUZZ_SECONDS := 180
fuzz: target/jazzer/jazzer.jar target/jazzer/jazzer-api.jar
	$(COMPILE_TESTS)
	.ci/fuzz "$(TEST_CLASSES):target/jazzer/*" $(FUZZ_SECONDS) $(PARSERS)

target/jazzer/%.jar:
	$(MVN) --quiet --non-recursive dependency:copy -DoutputDirectory=$(@D) -Dmdep.stripVersion \
	  -Dartifact=com.code-intelligence:$*:0.30.0

# docs/performance.md lists the parts.
PARTS := serving cores start tiny-blocks remote compression import bitswap network publishing hostile
bench: $(PEERS) target/profiler/async-profiler.jar
	.ci/install wrk nghttp2-client nginx-light curl
	$(COMPILE_TESTS)
	java -Dfile.encoding=UTF-8 -Dproject.root="$(CURDIR)" $(BENCH_OPTS) \
	  -cp "$(TEST_CLASSES)" \
	  dev.gangway.conformance.bench.Bench $(PARTS)

target/profiler/async-profiler.jar:
	$(MVN) --quiet --non-recursive dependency:copy -DoutputDirectory=$(@D) -Dmdep.stripVersion \
	  -Dartifact=tools.profiler:async-profiler:4.4

# Kubo's go.mod has a "replace", so "go install" refuses it; it builds as a tool of a scratch module.
target/kubo/ipfs:
	rm -rf $(@D) && mkdir -p $(@D)
	cd $(@D) && go mod init scratch && \
	  go get -tool github.com/ipfs/kubo/cmd/ipfs@v0.43.1 && \
	  go get github.com/libp2p/go-libp2p@v0.50.0 && go mod tidy && \
	  go build -o ipfs github.com/ipfs/kubo/cmd/ipfs

# Kubo's Go client is a part of Kubo's module, so it builds beside the program.
target/go-client: target/kubo/ipfs conformance/go-client/main.go
	mkdir -p target/kubo/client && cp conformance/go-client/main.go target/kubo/client
	cd target/kubo && go mod tidy && go vet ./client && go build -o "$(CURDIR)/$@" ./client

target/python/bin/mypy:
	python3 -m venv target/python
	target/python/bin/pip install --quiet aioipfs==0.7.1 ipfsspec==0.6.0 mypy==2.5.0 ruff==0.17.8

target/pebble/pebble:
	rm -rf $(@D) && mkdir -p $(@D)
	cd $(@D) && go mod init scratch && \
	  go get -tool github.com/letsencrypt/pebble/v2/cmd/pebble@v2.10.3 && \
	  go build -o pebble github.com/letsencrypt/pebble/v2/cmd/pebble

target/simnet: $(wildcard conformance/simnet/*.*)
	cd conformance/simnet && go vet . && go build -o "$(CURDIR)/$@" .

target/faulty-peers: $(wildcard conformance/simnet/go.* conformance/simnet/faulty/*)
	cd conformance/simnet && go vet ./faulty && go build -o "$(CURDIR)/$@" ./faulty

target/vite/node_modules/.bin/vite:
	npm install --no-audit --no-fund --prefix target/vite vite@7.3.8

target/astro/node_modules/.bin/astro:
	npm install --no-audit --no-fund --prefix target/astro astro@5.18.2

target/mkdocs/bin/mkdocs:
	python3 -m venv target/mkdocs
	target/mkdocs/bin/pip install --quiet mkdocs==1.6.1

# Vite brings esbuild along.
target/helia/in-browser.js: target/helia/provide.mjs target/vite/node_modules/.bin/vite
	target/vite/node_modules/.bin/esbuild --bundle --format=esm --log-level=warning $(@D)/in-browser.mjs --outfile=$@

# Helia needs Node.js 22, which the package "node" fetches when its script is run.
target/helia/provide.mjs: $(wildcard conformance/helia/*)
	mkdir -p $(@D) && cp conformance/helia/package.json $(@D)
	cd $(@D) && npm install --no-audit --no-fund && cd node_modules/node && node installArchSpecificPackage
	cp conformance/helia/*.mjs $(@D)
	cd $(@D) && $(TSC) --skipLibCheck --module nodenext *.mjs

# conformance/releases has a file for each release, named for its commit.
RELEASED := $(patsubst conformance/releases/%.txt,target/released/%,$(wildcard conformance/releases/*.txt))
api-check: $(RELEASED)
	for jars in $^; do \
	  $(MVN) -Papi-check -Dmaven.test.skip "-Drelease.jars=$(CURDIR)/$$jars" --projects gateway-backends --also-make verify || exit; \
	done

# Needs the repository's history.
target/released/%:
	rm -rf $@.src && mkdir -p $@.src/jars
	git archive --output=$@.src/source.tar $* && tar -C $@.src -xf $@.src/source.tar
	cd $@.src && $(MVN) --quiet -Dmaven.test.skip --projects gateway-backends --also-make package && \
	  for module in gateway-core gateway-backends; do cp $$module/target/$$module-*.jar jars/$$module.jar; done
	mv $@.src/jars $@ && rm -r $@.src

# Old classes are removed so that the compiler, and with it Error Prone, sees every file.
# jqwik has no setting for a default seed, so each property must name its own.
lint: target/python/bin/mypy
	rm -rf */target/classes */target/test-classes
	$(MVN) -Plint spotless:check test-compile
	! grep -rn '@Property' --include='*.java' */src | grep -v 'seed = '
	shellcheck bin/gangway .ci/* packaging/bundle packaging/deb $(addprefix packaging/debian/,gangway postinst prerm postrm)
	$(PRETTIER) --check $(PAGE) conformance/helia
	test -z "$$(gofmt -l conformance/simnet conformance/go-client)"
	target/python/bin/ruff format --no-cache --check conformance/python
	target/python/bin/ruff check --no-cache conformance/python
	target/python/bin/mypy --strict --ignore-missing-imports --cache-dir target/mypy conformance/python
	$(TSC) --module es2022 --lib es2022,dom,dom.iterable $(PAGE)/*.js

format: target/python/bin/mypy
	$(MVN) --quiet spotless:apply
	$(PRETTIER) --write $(PAGE) conformance/helia
	gofmt -w conformance/simnet conformance/go-client
	target/python/bin/ruff format --no-cache conformance/python

clean:
	rm -rf target */target
