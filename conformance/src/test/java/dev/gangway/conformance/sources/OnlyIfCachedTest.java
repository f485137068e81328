package dev.gangway.conformance.sources;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.unixfs.Profile;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OnlyIfCachedTest {
  private static final String ONLY = "Cache-Control: only-if-cached";
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.file(Dags.random(1, 700_000), Profile.UNIXFS_V0_2015);
  private static final Cid SITE =
      DAGS.directory(
          Map.of(
              "index.html",
              DAGS.text("<p>home"),
              "_redirects",
              DAGS.text("/* /index.html 200"),
              "file",
              FILE));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void whateverIsMissingGives412AndNoRequestLeaves(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 600, "dnslink=/ipfs/" + SITE);
    Client client =
        TESTBED.gateway(
            "--upstream", upstream.url(), "--upstream-mode", mode, "--dns", dns.address());
    List<Cid> leaves = DAGS.leaves(FILE);
    for (Cid block : List.of(SITE, FILE, leaves.get(0), leaves.get(1))) {
      client.get("/ipfs/" + block + "?format=raw").expect(200);
    }
    upstream.calls().clear();

    String site = "/ipfs/" + SITE;
    String key = "/ipns/k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8";
    for (String target :
        List.of(
            site + "/",
            site + "/file",
            site + "?format=car",
            site + "?format=tar",
            key,
            key + "?format=ipns-record",
            "/ipns/site.test/")) {
      client.get(target, ONLY).expect(412);
    }
    client.head(site + "/file", ONLY).expect(412);
    client.get(site + "/file", ONLY, "Range: bytes=-1").expect(412);
    client.get("/", ONLY, "Host: site.test").expect(412);
    client.get("/app", ONLY, "Host: " + SITE + ".ipfs.localhost").expect(412);
    client.get(site + "/file", ONLY, "Range: bytes=0-300000").expect(206);
    client.get(site + "?format=car&dag-scope=block", ONLY).expect(200);
    assertThat(upstream.calls()).isEmpty();
    assertThat(dns.asked()).isEmpty();

    client.get("/app", "Host: site.test").expect(200);
    client.get("/app", ONLY, "Host: site.test").expect(200).expectBody("<p>home");
  }
}
