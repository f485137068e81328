package dev.gangway.conformance.names;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Upstream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DnsLinkTest {
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.text("hello");
  private static final Cid ROOT = DAGS.directory(Map.of("a", DAGS.directory(Map.of("b", FILE))));

  @TempDir static Path temp;
  private static NameServer plain;
  private static NameServer overHttp;
  private static InProcessGateway server;
  private static Client client;

  @BeforeAll
  static void start() throws Exception {
    plain = fill(new NameServer(), "test");
    overHttp = fill(new NameServer(), "eth");
    Gangway gangway = new Gangway(temp);
    gangway.importCar(DAGS.car(ROOT)).ok();
    server =
        gangway.fetching(
            "--dns",
            plain.address(),
            "--dns-for",
            "eth=" + overHttp.url(),
            "--upstream",
            plain.url().replace("/dns-query", ""),
            "--max-name-ttl",
            "1h");
    client = server.client();
  }

  private static NameServer fill(NameServer dns, String tld) {
    String link = "dnslink=/ipfs/" + FILE;
    return dns.txt("_dnslink.cid." + tld, 300, "dnslink=" + FILE)
        .txt("_dnslink.cid." + tld, 300, "dnslink=somethingelse")
        .txt("_dnslink.path." + tld, 300, "/ipfs/" + FILE)
        .txt("_dnslink.bare." + tld, 300, FILE.toString())
        .txt("_dnslink.lossy." + tld, 300, link)
        .txt("_dnslink.mixed." + tld, 300, "dnslink=/hyper/abc")
        .txt("_dnslink.mixed." + tld, 300, "v=spf1")
        .txt("_dnslink.mixed." + tld, 300, link.substring(0, 20), link.substring(20))
        .txt("_dnslink.two." + tld, 300, link)
        .txt("_dnslink.two." + tld, 300, "dnslink=/ipfs/" + ROOT)
        .txt("_dnslink.typo." + tld, 300, "dnslink=/ipfs/oops")
        .txt("_dnslink.sub." + tld, 999_999, "dnslink=/ipfs/" + ROOT + "/a")
        .txt("_dnslink.chain." + tld, 200, "dnslink=/ipns/sub." + tld + "/b")
        .cname("_dnslink.alias." + tld, 100, "_dnslink.mixed." + tld)
        .cname("_dnslink.knot." + tld, 100, "_dnslink.knot." + tld)
        .txt("_dnslink.cycle." + tld, 300, "dnslink=/ipns/cycle." + tld)
        .txt(
            "_dnslink.dead." + tld,
            300,
            "dnslink=/ipns/k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8");
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
    plain.close();
    overHttp.close();
  }

  @ParameterizedTest
  @CsvSource({
    "mixed, '', 300",
    "cid, '', 300",
    "path, '', 300",
    "bare, '', 300",
    "lossy, '', 300",
    "sub, /b, 3600",
    "chain, '', 200",
    "alias, '', 100"
  })
  void aLinkIsFollowedAndCachedForTheLeastTtl(String label, String path, long ttl) {
    for (String domain : List.of(label + ".test", label + ".eth")) {
      Response response = client.get("/ipns/" + domain + path).expect(200).expectBody("hello");
      assertThat(Long.parseLong(response.header("Cache-Control").replace("public, max-age=", "")))
          .isBetween(ttl - 90, ttl);
      client.get(path.isEmpty() ? "/" : path, "Host: " + domain).expectBody("hello");
    }
    assertThat(plain.asked()).isNotEmpty().noneMatch(name -> name.endsWith(".eth"));
    assertThat(overHttp.asked()).isNotEmpty().allMatch(name -> name.endsWith(".eth"));
  }

  @ParameterizedTest
  @CsvSource({
    "two, 502, 2 different DNSLink values",
    "typo, 502, is not a CID",
    "knot, 502, CNAME",
    "cycle, 400, more than 32 names",
    "dead, 502, no record of k51",
    "servfail, 502, SERVFAIL for the TXT record of _dnslink.servfail"
  })
  void aBrokenLinkIsAClearErrorAndNoOpenGateway(String label, int status, String cause) {
    for (String domain : List.of(label + ".test", label + ".eth")) {
      client.get("/ipns/" + domain).expect(status).expectText(cause);
      client.get("/ipfs/" + FILE, "Host: " + domain).expect(status);
    }
  }

  @Test
  void aHostWithNoLinkIsAPathGatewayAndAddressesAreNotLookedUp() {
    client
        .get("/ipns/nothing.test")
        .expect(502)
        .expect("Retry-After", 5)
        .expectText("_dnslink.nothing.test");
    for (String host : List.of("nothing.test", "127.0.0.1", "[::1]:80", "gangway")) {
      client.get("/ipfs/" + FILE, "Host: " + host).expect(200);
    }
    assertThat(plain.asked()).allMatch(name -> name.endsWith(".test"));
  }

  @Test
  void offlineAsksNobodyButKnowsStaticNames() throws Exception {
    try (NameServer dns = new NameServer();
        Daemon offline =
            Gangway.start(
                new Gangway(temp)
                    .command(
                        "serve", "--offline", "--listen", "127.0.0.1:0", "--dns", dns.address())
                    .env(
                        "IPFS_NS_MAP",
                        "a.test:/ipns/b.test/b,xn--strae-oqa.test:/ipns/a.test,xn--mgbh0fb.test:/ipns/a.test,b.test:/ipfs/"
                            + ROOT
                            + "/a"))) {
      offline.client().get("/", "Host: a.test").expectBody("hello");
      // Through the launcher, since the program has only a part of ICU.
      for (String name : List.of("stra%C3%9Fe.test", "%D9%85%D8%AB%D8%A7%D9%84.test")) {
        offline.client().get("/ipns/" + name).expectBody("hello");
      }
      for (String name :
          List.of("a%E2%80%8Cb.test", "%CC%81a.test", "a%D9%85.test", "xn--0.%C3%BC", "%FF.test")) {
        offline.client().get("/ipns/" + name).expect(400);
      }
      offline.client().get("/ipns/mixed.test").expect(502).expectText("offline");
      assertThat(dns.asked()).isEmpty();
    }
  }

  @Test
  void aServerThatCannotBeAskedIsNamed() throws Exception {
    try (InProcessGateway gateway =
        new Gangway(temp)
            .fetching(
                "--upstream",
                "http://upstream.test",
                "--dns-for",
                "eth=http://me:secret@127.0.0.1:9/secret")) {
      gateway
          .client()
          .get("/ipns/a.test")
          .expect(502)
          .expectText("the DNS server 127.0.0.1:9 could not be asked", "_dnslink.a.test");
      assertThat(gateway.client().get("/ipns/a.eth").expect(502).expectText("127.0.0.1:9").text())
          .doesNotContain("secret");
      gateway
          .client()
          .get("/ipfs/" + Dags.absent("x"))
          .expect(504)
          .expectText("127.0.0.1:9", "the A record of upstream.test");
    }
  }

  @Test
  void anEndpointThatTakesOnlyGetIsAskedThatWay() throws Exception {
    try (Upstream endpoint =
            new Upstream(
                client,
                call -> {
                  if (call.target().contains("?dns=")) {
                    call.send(
                        overHttp.answer(
                            Base64.getUrlDecoder().decode(call.target().split("=", -1)[1])));
                  } else {
                    call.sendStatus(405, "Connection: close");
                    call.hang();
                  }
                });
        InProcessGateway gateway =
            new Gangway(temp)
                .fetching("--upstream", "http://127.0.0.1:9", "--dns", endpoint.url() + "/q")) {
      gateway.client().get("/ipns/mixed.eth").expect(200).expectBody("hello");
    }
  }
}
