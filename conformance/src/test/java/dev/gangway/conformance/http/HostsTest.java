package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.internal.text.Percent;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HostsTest {
  static final String PEER_ID = "12D3KooWRBy97UB99e3J6hiPesre1MZeuNQvfan4gBziswrRJsNK";
  static final String KEY = "k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8";
  static final Dags DAGS = new Dags();
  static final Cid FILE = DAGS.text("hello");
  static final Cid DIR = DAGS.directory(Map.of("file", FILE));
  static final Cid SITE = DAGS.directory(Map.of("dir", DIR, "ipfs", DIR));
  static final Cid SITE_V0 = Cid.v0(SITE.multihash());

  @RegisterExtension
  static final ServedContent GATEWAY =
      new ServedContent(
          DAGS,
          """
          subdomain-host = ["gw.example.com", "dev.gw.example.com", "example.com", "ipfs.example.com", "*.wild.test"]
          static-name = ["a.b-c.org:/ipfs/%1$s", "dead.org:/ipns/dead.example", "%3$s:/ipfs/%1$s/dir", "both.test:/ipfs/%1$s"]
          [hosts."dotted.test"]
          subdomains = true
          inline-dnslink = false
          [hosts."trustless.test"]
          trustless-only = true
          subdomains = false
          [hosts."some.test"]
          paths = ["/ipfs/%2$s/dir"]
          [hosts."both.test"]
          [hosts."both.test:81"]
          dnslink = false
          """
              .formatted(SITE, SITE_V0, KEY));

  private static Response at(String host, String target, String... headers) {
    return GATEWAY.get(
        target,
        Stream.concat(Stream.of("Host: " + host), Stream.of(headers)).toArray(String[]::new));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "localhost:8080",
        "gw.example.com",
        "dev.gw.example.com",
        "example.com",
        "ipfs.example.com",
        "a.wild.test:444"
      })
  void aPathLeadsToItsOwnOriginOnEveryHost(String host) {
    at(host, "/ipfs/" + SITE_V0 + "/dir/a%20b?q=%26")
        .expect(301)
        .expect("Location", "http://" + SITE + ".ipfs." + host + "/dir/a%20b?q=%26");
    at(SITE + ".ipfs." + host, "/dir/file")
        .expect(200)
        .expectBody("hello")
        .expect("X-Ipfs-Path", "/ipfs/" + SITE + "/dir/file");
    at(SITE + ".ipfs." + host, "/dir").expect(301).expect("Location", "/dir/");
    at(SITE + ".ipfs." + host, "/dir/")
        .expectText("<a href=\"/dir/file\">", "\"//" + host + "/ipfs/" + SITE + "\"");
  }

  @Test
  void aSubdomainServesItsRootAndNoOther() {
    String host = SITE + ".ipfs.localhost";
    at(host, "/ipfs/file").expect(200);
    at(host, "/ipfs/" + FILE).expect(404);
    at(host, "/x/..%2F..%2F" + FILE).expect(400);
    at(host, "//host/%2e%2e/dir").expect("Location", "/dir/");
    at(host, "/dir", "Accept: application/vnd.ipld.raw")
        .expect("Content-Location", "/dir?format=raw");
  }

  @Test
  void aRootIsBroughtIntoTheFormThatALabelNeeds() {
    at(SITE_V0 + ".ipfs.localhost", "/dir?a")
        .expect(301)
        .expect("Location", "http://" + SITE + ".ipfs.localhost/dir?a");
    at(PEER_ID + ".ipns.localhost", "/")
        .expect(301)
        .expect("Location", "http://" + KEY + ".ipns.localhost/");
    at("localhost", "/ipns/" + PEER_ID)
        .expect(301)
        .expect("Location", "http://" + KEY + ".ipns.localhost/");
    at(KEY + ".ipns.localhost", "/file").expectBody("hello");
    GATEWAY
        .get("/ipns/" + PEER_ID + "/file?a")
        .expect(302)
        .expect("Location", "/ipns/" + KEY + "/file?a");
    Cid tooLong = Cid.v1(Multicodec.RAW, Multihash.of(0x13, new byte[64]));
    at("localhost", "/ipfs/" + tooLong).expect(400).expectText("63");
    at(tooLong + ".ipfs.localhost", "/").expect(400).expectText("63");
    at("junk.ipfs.localhost", "/").expect(400);
    at("junk.ipns.localhost", "/").expect(400);
  }

  @Test
  @Tag("direct")
  void aDomainIsInlinedExactlyOnce() {
    for (String name : List.of("a.b-c.org", "a-b--c-org", "A.B-C.org.")) {
      at("dotted.test", "/ipns/" + name + "/dir", "X-Forwarded-Proto: https")
          .expect(301)
          .expect("Location", "https://a-b--c-org.ipns.dotted.test/dir");
      at("dotted.test", "/ipns/" + name + "/dir")
          .expect("Location", "http://a.b-c.org.ipns.dotted.test/dir");
      at("localhost", "/ipns/" + name).expect("Location", "http://a-b--c-org.ipns.localhost/");
    }
    at("a-b--c-org.ipns.localhost", "/dir/file")
        .expectBody("hello")
        .expect("Ipfs-Uri", "ipns://a.b-c.org/dir/file");
    at("a.b-c.org.ipns.dotted.test", "/dir/file").expectBody("hello");
  }

  @Test
  void aDnsLinkHostServesItsSiteAndNeverBecomesAnOpenGateway() {
    at("a.b-c.org:8080", "/dir/file")
        .expect(200)
        .expectBody("hello")
        .expect("Cache-Control", "public, max-age=60");
    at("a.b-c.org", "/ipfs/" + FILE).expect(404);
    at("dead.org", "/").expect(502);
    at("dead.org", "/ipfs/" + FILE).expect(502);
    at("unknown.org", "/ipfs/" + FILE).expect(200);
  }

  @Test
  void aNamedHostMayAlsoBeASite() {
    at("both.test", "/ipfs/" + FILE).expect(200);
    at("both.test", "/dir/file").expect(200);
    at("both.test:81", "/dir/file").expect(404);
  }

  @Test
  void aHostServesOnlyItsPrefixes() {
    at("some.test", "/ipfs/" + SITE + "/dir/file").expect(200);
    for (String path :
        List.of(
            "/ipfs/" + FILE,
            "/ipfs/" + SITE + "/dir/../ipfs/file",
            "/ipfs/" + SITE + "/dirt",
            "/%69pfs/" + FILE,
            "/ipns/a.b-c.org/dir/file")) {
      at("some.test", path).expect(404).expectText("not among the paths");
    }
  }

  @Test
  void aTrustlessHostGivesOnlyWhatCanBeVerified() {
    at("trustless.test", "/ipfs/" + FILE + "?format=raw").expect(200);
    at("trustless.test", "/ipfs/" + SITE + "/dir?format=car").expect(200);
    for (String target :
        List.of(
            "/ipfs/" + FILE,
            "/ipfs/" + SITE + "?format=tar",
            "/ipfs/" + SITE + "/dir?format=raw",
            "/ipns/a.b-c.org?format=car")) {
      at("trustless.test", target).expect(406);
    }
  }

  @Test
  void aProtocolHandlersUriBecomesAPath() {
    at("localhost", "/ipfs/?uri=" + Percent.encode("ipfs://" + SITE + "/a%20b/?x=%26#top"))
        .expect(301)
        .expect("Location", "/ipfs/" + SITE + "/a%20b/?x=%26#top");
    GATEWAY.get("/ipns/?uri=ipns%3A%2F%2Fa.org").expect("Location", "/ipns/a.org");
    GATEWAY.get("/ipfs/?uri=https://host/").expect(400);
    GATEWAY.get("/ipfs/" + FILE + "?uri=anything").expect(200);
    GATEWAY.get("/ipfs/ipfs/" + FILE).expect("Location", "/ipfs/" + FILE);
  }

  @Test
  @Tag("direct")
  void aTrustedProxyNamesTheHostButCannotSmuggleAUrlIntoIt() {
    GATEWAY
        .get(
            "/ipfs/" + FILE,
            "X-Forwarded-Host: forged.test, example.com:8443",
            "X-Forwarded-Proto: https")
        .expect("Location", "https://" + FILE + ".ipfs.example.com:8443/");
    GATEWAY.get("/ipfs/" + FILE, "X-Forwarded-Host: host/.wild.test").expect(400);
  }

  @Test
  void aPreflightIsAnsweredAndNotRedirected() {
    GATEWAY.client().send("OPTIONS", "/ipfs/" + FILE, "Host: localhost").expect(200);
  }

  @Test
  @Tag("direct")
  void theGatewayIsAProxyForItsOwnHosts() throws IOException {
    Client client = GATEWAY.client();
    for (String host : List.of(SITE + ".ipfs.example.com", "a.b-c.org")) {
      at(host, "http://" + host + "/dir/file").expectBody("hello");
      try (Socket tunnel = client.connect()) {
        assertThat(client.send(tunnel, "CONNECT", host + ":80", "Host: " + host + ":80").status())
            .isEqualTo(200);
        client.send(tunnel, "GET", "/dir/file", "Host: " + host).expect(200).expectBody("hello");
        client.send(tunnel, "GET", "/dir/nothing", "Host: " + host).expect(404);
      }
    }
  }

  @Test
  @Tag("direct")
  void itRelaysToNowhereElse() throws IOException {
    try (ServerSocket other = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String host = "127.0.0.1:" + other.getLocalPort();
      at(host, "http://" + host + "/page").expect(404);
      assertThat(GATEWAY.client().send("CONNECT", host, "Host: " + host).status()).isEqualTo(403);
      other.setSoTimeout(1);
      assertThatThrownBy(other::accept).isInstanceOf(InterruptedIOException.class);
    }
  }
}
