package dev.gangway.conformance.publishing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.names.DnsClient;
import dev.gangway.names.DnsServer;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.path.ContentPath;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.SigningKey;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RoutingApiTest {
  private static final String RECORD = "application/vnd.ipfs.ipns-record";
  private static final Cid CID = Dags.absent("wanted");
  private static final String PROVIDERS = "/routing/v1/providers/" + CID;
  private static final List<String> IDS =
      Stream.generate(() -> Identity.generate().id().toString()).limit(3).toList();

  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private static Client gateway(Object... flags) throws Exception {
    byte[] providers =
        Json.line(
            Map.of(
                "Providers",
                List.of(
                    Json.fields(
                        "ID",
                        IDS.get(0),
                        "Addrs",
                        List.of(
                            "/ip4/10.0.0.1/tcp/1",
                            "/ip4/8.8.8.8/udp/1/quic-v1",
                            "/dns/a.example/tcp/443/wss"),
                        "Protocols",
                        List.of("transport-bitswap")),
                    Json.fields(
                        "ID",
                        IDS.get(1),
                        "Addrs",
                        List.of("/dns/b.example/tcp/443/https"),
                        "Protocols",
                        List.of("transport-ipfs-gateway-http")),
                    Json.fields("ID", IDS.get(2)))));
    return TESTBED.gateway(
        "--routing-api",
        "--router",
        TESTBED.upstream(call -> call.type("application/json").send(providers)).url(),
        flags);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a=b | 0:3 1:1 2:0",
        "filter-addrs=TCP | 0:2 1:1",
        "filter-addrs=!tcp | 0:1",
        "filter-addrs=tcp,!wss%2Cunknown | 0:1 1:1 2:0",
        "filter-protocols=transport-bitswap | 0:3",
        "filter-protocols=unknown,transport-ipfs-gateway-http | 1:1 2:0"
      })
  void providersAreFilteredAlikeInBothForms(String query, String peersAndAddresses)
      throws Exception {
    Client client = gateway();
    Function<Json, String> summary =
        peer -> IDS.indexOf(peer.text("ID")) + ":" + peer.list("Addrs", String.class).size();
    assertThat(
            client
                .get(PROVIDERS + "?" + query)
                .expect(200)
                .expect("Access-Control-Allow-Origin", "*")
                .json()
                .list("Providers", Json.class))
        .map(summary)
        .containsExactly(peersAndAddresses.split(" "));
    assertThat(
            client
                .get(PROVIDERS + "?" + query, "Accept: application/x-ndjson")
                .expect("Content-Type", "application/x-ndjson")
                .text()
                .lines()
                .map(line -> Json.parse(Utf8.encode(line))))
        .map(summary)
        .containsExactly(peersAndAddresses.split(" "));
  }

  @Test
  void aRoutersRecordsAreFilteredBeforeTheyAreCutAndKeepEveryAddressAndField() throws Exception {
    List<String> many =
        IntStream.range(0, 40)
            .mapToObj(i -> "/dns/" + "a".repeat(240) + ".example/udp/" + i + "/webrtc-direct")
            .toList();
    String fields = "{\"Height\":9007199254740993,\"Tags\":[\"é\",1.5,true]}";
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    for (int i = 0; i < 300; i++) {
      lines.write(
          Json.line(
              Json.fields("ID", Identity.generate().id(), "Addrs", List.of("/ip4/8.8.8.8/tcp/1"))));
    }
    lines.write(
        Json.line(
            Json.fields(
                "ID", IDS.get(0), "Addrs", many.subList(0, 39), "Extra", new Json.Raw(fields))));
    lines.write(Json.line(Json.fields("ID", IDS.get(0), "Addrs", many.subList(38, 40))));
    Upstream router =
        TESTBED.upstream(call -> call.type("application/x-ndjson").send(lines.toByteArray()));
    Client client = TESTBED.gateway("--routing-api", "--router", router.url());

    Response filtered =
        client
            .get(PROVIDERS + "?filter-addrs=webrtc-direct")
            .expectText("\"Height\":9007199254740993", "\"Tags\":[\"é\",1.5,true]");
    assertThat(filtered.json().list("Providers", Json.class))
        .map(peer -> peer.list("Addrs", String.class))
        .containsExactly(many);
    assertThat(filtered.header("Cache-Control")).contains("stale-while-revalidate=600,");
    assertThat(router.targets()).containsExactly(PROVIDERS + "?filter-addrs=webrtc-direct");
    assertThat(client.get(PROVIDERS).json().list("Providers", Json.class)).hasSize(100);
  }

  @Test
  void aRecordIsPassedOnWhileTheRouterStillSearches() throws Exception {
    byte[] line = Json.line(Json.fields("ID", IDS.get(0), "Addrs", List.of("/ip4/8.8.8.8/tcp/1")));
    Upstream router =
        TESTBED.upstream(
            call ->
                call.type("application/x-ndjson")
                    .sendPart(Arrays.copyOf(line, 1000), line.length, Upstream.SILENT));
    Client client = TESTBED.gateway("--routing-api", "--router", router.url(), Gangway.NO_TIMEOUTS);

    client.get(PROVIDERS).expect(200).expectText(IDS.get(0));
    assertThat(router.active()).isOne();
  }

  @Test
  void itIsOffUnlessAskedForAndIsUnderThePolicyAndTheLimits() throws Exception {
    TESTBED.origin().client().get(PROVIDERS).expect(404);
    Cid denied = Dags.absent("denied");
    Client client =
        gateway(
            "--denylist",
            Files.writeString(TESTBED.folder().resolve("list.deny"), "/ipfs/" + denied + "\n"));
    client.get("/routing/v1/providers/" + denied).expect(410);
    client.get("/routing/v1/providers/nonsense").expect(422);
    client.send("DELETE", PROVIDERS).expect(405);
    assertThat(client.get(PROVIDERS, "X-Forwarded-For: 8.8.4.4").expect(200).text())
        .contains("8.8.8.8")
        .doesNotContain("10.0.0.1");

    Client limited = gateway("--client-rate", 1);
    Await.until("a request is refused", () -> limited.get(PROVIDERS).status() == 429);
    TESTBED.gateway("--routing-api", "--router", "http://127.0.0.1:9").get(PROVIDERS).expect(504);
  }

  @Test
  void aRecordIsGivenAsItWasSignedAndItsAbsenceInAnotherType() throws Exception {
    Gangway gangway = TESTBED.empty();
    String name = gangway.pipe(new byte[1], "publish", "-").ok();
    Client client = TESTBED.keep(gangway.serve("--routing-api")).client();
    client
        .get("/routing/v1" + name, "Accept: " + RECORD)
        .expect(200)
        .expect("Content-Type", RECORD)
        .expectBody(client.get(name + "?format=ipns-record").body());
    client.get("/routing/v1" + name, "Accept: text/html").expect(406);
    assertThat(
            client
                .get("/routing/v1/ipns/" + IDS.get(0), "Accept: " + RECORD)
                .expect(200)
                .header("Content-Type"))
        .startsWith("text/plain");
  }

  @Test
  void dnsOverHttpsAnswersOnlyForDnsLinks() throws Exception {
    String link = "dnslink=/ipfs/bafkqaaa/" + "x".repeat(300);
    NameServer dns =
        TESTBED
            .keep(new NameServer())
            .txt("_dnslink.site.example", 60, link.substring(0, 200), link.substring(200))
            .txt("_dnslink.denied.example", 60, "dnslink=/ipfs/bafkqaaa")
            .txt("site.example", 60, "private");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--routing-api",
                    "--upstream",
                    "http://127.0.0.1:9",
                    "--dns",
                    dns.address(),
                    "--denylist",
                    Files.writeString(
                        TESTBED.folder().resolve("list.deny"), "/ipns/denied.example\n")));
    DnsClient binary = new DnsClient(new DnsServer(server.url() + "/dns-query"), Map.of());
    assertThat(binary.lookUp("_dnslink.site.example").values()).containsExactly(link);
    assertThat(binary.lookUp("_dnslink.absent.example").values()).isEmpty();

    server
        .client()
        .get("/dns-query?name=_dnslink.site.example&type=TXT")
        .expect(200)
        .expectText(link);
    for (String refused :
        List.of(
            "site.example&type=TXT",
            "_dnslink.site.example&type=A",
            "_dnslink.denied.example&type=16")) {
      server.client().get("/dns-query?name=" + refused).expectText("\"Status\":5");
    }
    server.client().get("/dns-query?dns=AAAA").expect(400);
    assertThat(dns.asked()).allMatch(name -> name.contains("_dnslink."));
  }

  @Test
  void aRecordThatIsPutIsServedAtOnceAndAnOlderOneIsRefused() throws Exception {
    InProcessGateway dht =
        TESTBED.keep(TESTBED.empty().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--dht-server"));
    Client client = TESTBED.gateway("--routing-api", "--bootstrap", dht.multiaddr());
    SigningKey key = SigningKey.generate();
    String path = "/routing/v1/ipns/" + key.name();
    List<byte[]> records =
        Stream.of(0, 1)
            .map(
                sequence ->
                    RecordTerms.DEFAULT
                        .sign(key, ContentPath.of(CID), sequence, Instant.now())
                        .toBytes())
            .toList();

    for (byte[] record : records) {
      assertThat(put(client, path, record)).isEqualTo(200);
      client.get(path, "Accept: " + RECORD).expectBody(record);
    }

    assertThat(put(client, path, records.get(0))).isEqualTo(400);
  }

  private static int put(Client client, String path, byte[] record) throws Exception {
    return HttpClient.newHttpClient()
        .send(
            HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + client.port() + path))
                .version(HttpClient.Version.HTTP_1_1)
                .header("Content-Type", RECORD)
                .PUT(HttpRequest.BodyPublishers.ofByteArray(record))
                .build(),
            HttpResponse.BodyHandlers.discarding())
        .statusCode();
  }
}
