package dev.gangway.conformance.pinning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The Pinning Service API. */
class PinServiceTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Cid B = DAGS.text("b");
  private static final Cid C = DAGS.text("c");
  private static final String ANY = "status=queued,pinning,pinned,failed";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final Map<String, String> secrets = new HashMap<>();
  private Gangway gangway;
  private Upstream upstream;
  private String api;

  @BeforeEach
  void makeTokens() throws IOException {
    gangway = TESTBED.empty();
    upstream = TESTBED.upstream(Upstream.HONEST);
    Map.of("ann", "pin", "bob", "pin", "copy", "mirror", "app", "read")
        .forEach(
            (name, scope) ->
                secrets.put(name, gangway.run("token", "create", name, "--scope", scope).ok()));
  }

  private InProcessGateway start(Object... flags) throws Exception {
    InProcessGateway server =
        TESTBED.keep(gangway.fetching("--upstream", upstream.url(), "--rpc", "127.0.0.1:0", flags));
    api = "http://127.0.0.1:" + server.rpcPort();
    return server;
  }

  private Json call(int status, String who, String method, String rest, String body)
      throws Exception {
    HttpResponse<String> answer =
        http.send(
            HttpRequest.newBuilder(URI.create(api + "/pins" + rest))
                .header("Authorization", "Bearer " + secrets.get(who))
                .method(method, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')))
                .build(),
            HttpResponse.BodyHandlers.ofString());
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(status);
    return Json.parse(Utf8.encode(answer.body().isEmpty() ? "{}" : answer.body()));
  }

  private Json add(String who, Cid cid, String more) throws Exception {
    return call(202, who, "POST", "", "{'cid':'" + cid + "'" + more + "}");
  }

  private List<String> names(String who, String query) throws Exception {
    return call(200, who, "GET", "?" + query, "").list("results", Json.class).stream()
        .map(each -> each.object("pin").text("name"))
        .toList();
  }

  @Test
  void listingsFilterAndPage() throws Exception {
    start();
    Json first = add("ann", A, ",'name':'Één*','meta':{'app':'x','v':'1'}");
    Json second = add("ann", B, ",'name':'twee','meta':{'app':'x'}");
    add("ann", Dags.absent("lost"), ",'name':'lost'");
    Queues.await(gangway, "pinned", 2);
    assertThat(names("ann", "")).containsExactly("twee", "Één*");
    assertThat(names("ann", ANY + "&limit=2")).containsExactly("lost", "twee");
    assertThat(call(200, "ann", "GET", "?limit=1", "").number("count")).isEqualTo(2);
    for (String query :
        List.of(
            "before=" + second.text("created"),
            "cid=" + A + "," + C,
            "name=%C3%A9%C3%89N*&match=iexact",
            "name=N*&match=ipartial",
            "name=*&match=partial",
            "meta=" + Percent.encode("{\"app\":\"x\",\"v\":\"1\"}"))) {
      assertThat(names("ann", query)).as(query).containsExactly("Één*");
    }
    assertThat(names("ann", "after=" + first.text("created"))).containsExactly("twee");
    for (String bad :
        List.of("limit=1001", "status=lost", "cid=x", "before=today", "match=x", "meta=x")) {
      assertThat(call(400, "ann", "GET", "?" + bad, "").object("error").text("reason"))
          .isEqualTo("BAD_REQUEST");
    }
    for (String bad :
        List.of(
            "",
            "{'cid':'x'}",
            "{'cid':'" + A + "','origins':['x']}",
            "{'cid':'" + A + "','meta':{'gangway-follow':'/ipns/a.test'}}",
            "{'cid':'" + A + "','name':'" + "n".repeat(256) + "'}")) {
      call(400, "ann", "POST", "", bad);
    }
  }

  @Test
  void eachTokenSeesAndChangesOnlyWhatIsItsOwn() throws Exception {
    gangway.importCar(DAGS.car(C)).ok();
    String name = gangway.run("publish", "/ipfs/" + C).ok();
    InProcessGateway server = start("--api-host", "localhost");
    api = "http://localhost:" + server.port();
    String id = "/" + add("ann", A, ",'name':'hers'").text("requestid");
    assertThat(names("bob", ANY)).isEmpty();
    call(404, "bob", "GET", id, "");
    call(404, "bob", "DELETE", id, "");
    call(403, "app", "GET", "", "");
    call(401, "nobody", "GET", "", "");
    call(403, "copy", "DELETE", id, "");
    call(403, "copy", "POST", "", "{'cid':'" + A + "'}");
    assertThat(call(200, "copy", "GET", "?" + ANY, "").list("results", Json.class))
        .extracting(
            each -> each.object("pin").text("cid") + each.object("pin").object("meta").texts())
        .contains(A + "{}", C + "{}", C + "{gangway-follow=" + name + "}");
    call(202, "ann", "DELETE", id, "");
    call(404, "ann", "GET", id, "");
  }

  @Test
  void aReplacedPinKeepsItsContentUntilTheNewIsWhole() throws Exception {
    Client stored = start("--only-imported").client();
    Json unnamed = add("ann", A, "");
    assertThat(unnamed.object("pin").has("name")).isFalse();
    String old = "/" + unnamed.text("requestid");
    Queues.await(gangway, "pinned", 1);
    upstream.follow(call -> call.sendStatus(404));
    String next = "/" + call(202, "ann", "POST", old, "{'cid':'" + B + "'}").text("requestid");
    call(404, "ann", "GET", old, "");
    Await.until(
        "it has failed",
        () -> call(200, "ann", "GET", next, "").object("info").has("status_details"));
    gangway.run("pins", "remove", "--status", "queued,pinning,failed").ok();
    gangway.run("gc").ok();
    stored.get("/ipfs/" + A).expectBody("a");
    assertThat(call(200, "ann", "GET", "", "").number("count")).isZero();
    assertThat(call(200, "copy", "GET", "?cid=" + A, "").number("count")).isOne();
    upstream.follow(Upstream.HONEST);
    Queues.await(gangway, "pinned", 1);
    gangway.run("gc").ok();
    stored.get("/ipfs/" + B).expectBody("b");
    stored.get("/ipfs/" + A).expect(410);
    assertThat(call(200, "copy", "GET", "?cid=" + A, "").number("count")).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void originsOnPrivateAddressesAreDialledOnlyIfThatIsAllowed(boolean allowed) throws Exception {
    upstream.follow(call -> call.sendStatus(404));
    Upstream origin = TESTBED.upstream(Upstream.HONEST);
    InProcessGateway peer =
        TESTBED.keep(TESTBED.stocked().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0"));
    start(allowed ? List.of("--allow-private") : List.of());
    add("ann", A, ",'origins':['/ip4/127.0.0.1/tcp/" + origin.port() + "/http']");
    add("ann", B, ",'origins':['" + peer.multiaddr() + "']");
    Queues.await(gangway, allowed ? "pinned" : "failed", 2);
    assertThat(origin.connections() > 0).isEqualTo(allowed);
  }

  @Test
  @Tag("interop")
  void kuboPinsWhatOnlyItHasByDiallingTheDelegates() throws Exception {
    start("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--allow-private");
    Kubo kubo = new Kubo(TESTBED.folder());
    TESTBED.keep(kubo.serveOnline());
    String cid = kubo.command("add", "-Q").input(Dags.random(7, 1 << 20)).run().ok();
    kubo.run("pin", "remote", "service", "add", "ours", api, secrets.get("ann")).ok();
    assertThat(kubo.run("pin", "remote", "add", "--service=ours", "--name=file", cid).ok())
        .contains("pinned");
    for (int i = 0; i < 25; i++) {
      add("ann", A, "");
    }
    Queues.await(gangway, "pinned", 26);
    assertThat(kubo.run("pin", "remote", "ls", "--service=ours").ok().lines()).hasSize(26);
    kubo.run("pin", "remote", "rm", "--service=ours", "--name=file").ok();
    assertThat(kubo.run("pin", "remote", "service", "ls", "--stat").ok()).contains("0/0/25/0");
  }

  @Test
  @Tag("interop")
  void heliaPinsListsAndRemoves() throws Exception {
    start("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--allow-private");
    assertThat(Helia.script("pin-remotely.mjs", api, secrets.get("ann")).run().ok().lines())
        .endsWith("pinned true", "listed 1", "pinned false");
  }
}
