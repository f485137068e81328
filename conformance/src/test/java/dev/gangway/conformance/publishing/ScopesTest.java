package dev.gangway.conformance.publishing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What each token may do through the RPC API, on its own address and under {@code --api-host}. */
class ScopesTest {
  private static final Dags DAGS = new Dags();
  private static final Cid CONTENT = DAGS.text("content");

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private final Map<String, String> secrets = new HashMap<>();
  private Gangway gangway;

  @BeforeEach
  void makeTokens() throws IOException {
    gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(List.of(CONTENT))).ok();
    Map.of("ann", "pin", "bob", "pin", "ci", "publish:blog", "root", "admin", "app", "read")
        .forEach(
            (name, scope) ->
                secrets.put(name, gangway.run("token", "create", name, "--scope", scope).ok()));
    secrets.put("operator", "the-operators-own-secret");
    gangway.run("key", "gen", "blog").ok();
    gangway.run("key", "gen", "shop").ok();
  }

  private Response call(Client client, String who, String command) {
    return client.send("POST", "/api/v0/" + command, "Authorization: Bearer " + secrets.get(who));
  }

  private Client rpc() throws Exception {
    return new Client(
        TESTBED
            .keep(gangway.serve("--rpc", "127.0.0.1:0", "--rpc-token", secrets.get("operator")))
            .rpcPort());
  }

  @Test
  void aPinTokenSeesAndReleasesOnlyItsOwnPins() throws Exception {
    Client rpc = rpc();
    call(rpc, "ann", "pin/add?arg=" + CONTENT).expect(200);
    call(rpc, "bob", "pin/ls").expectBody("{}\n");
    call(rpc, "bob", "pin/rm?arg=" + CONTENT).expect(500).expectText("not pinned");
    call(rpc, "bob", "pin/add?arg=" + CONTENT).expect(200);
    call(rpc, "bob", "pin/rm?arg=" + CONTENT).expect(200);
    gangway.run("gc").ok();
    call(rpc, "ann", "pin/ls").expectText(CONTENT);
    call(rpc, "operator", "pin/ls").expectText(CONTENT);
    call(rpc, "root", "pin/rm?arg=" + CONTENT).expect(200);
    call(rpc, "ann", "pin/ls").expectBody("{}\n");
  }

  @Test
  void whatATokenReadsCountsAgainstItsQuota() throws Exception {
    secrets.put(
        "small", gangway.run("token", "create", "small", "--scope", "pin", "--quota", 5).ok());
    Client rpc = rpc();
    call(rpc, "small", "cat?arg=" + CONTENT).expectBody("content");
    call(rpc, "small", "cat?arg=" + CONTENT).expect(429).expectText("has used its quota");
    call(rpc, "small", "add").expect(429);
    HttpRequest piped =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + rpc.port() + "/api/v0/pin/add"))
            .header("Authorization", "Bearer " + secrets.get("small"))
            .header("Content-Type", "multipart/form-data; boundary=" + RpcClient.BOUNDARY)
            .POST(
                HttpRequest.BodyPublishers.ofByteArray(
                    RpcClient.multipart(Map.of("stdin", Utf8.encode(CONTENT + "\n")))))
            .build();
    assertThat(HttpClient.newHttpClient().send(piped, HttpResponse.BodyHandlers.ofString()).body())
        .contains(CONTENT.toString());
    call(rpc, "small", "pin/rm?arg=" + CONTENT).expect(200);
  }

  @Test
  void eachScopeAllowsItsOwnCommands() throws Exception {
    Client rpc = rpc();
    String publish = "name/publish?allow-offline=true&arg=/ipfs/" + CONTENT + "&key=";
    Map<String, Set<String>> allowed =
        Map.of(
            "version",
            secrets.keySet(),
            publish + "blog",
            Set.of("ci", "root", "operator"),
            publish + "shop",
            Set.of("root", "operator"),
            publish + "self",
            Set.of("root", "operator"),
            "pin/add/" + CONTENT,
            Set.of("ann", "bob", "root", "operator"),
            "cat?arg=" + CONTENT,
            Set.of("ann", "bob", "root", "operator"),
            "key/list",
            Set.of("root", "operator"),
            "repo/gc",
            Set.of("root", "operator"));
    allowed.forEach(
        (command, callers) ->
            secrets
                .keySet()
                .forEach(
                    who ->
                        assertThat(call(rpc, who, command).status())
                            .as("%s by %s", command, who)
                            .isEqualTo(callers.contains(who) ? 200 : 403)));
    call(rpc, "ci", "key/rm?arg=shop")
        .expect(403)
        .expectText("needs the scope admin, which the token ci lacks");
    String basic = Base64.getEncoder().encodeToString(Utf8.encode("anyone:" + secrets.get("ci")));
    rpc.send("POST", "/api/v0/version", "Authorization: Basic " + basic).expect(200);
    gangway.run("token", "remove", "ci").ok();
    Await.until("it is refused", () -> call(rpc, "ci", "version").text().contains("unknown"));
  }

  @Test
  void theApiHostTakesLargeUploadsFromTokensAloneAndLogsWhoMadeEachChange() throws Exception {
    Daemon server =
        TESTBED.keep(
            gangway.launch(
                "--api-host",
                "localhost",
                "--rpc",
                "127.0.0.1:0",
                "--rpc-token",
                secrets.get("operator")));
    byte[] content = Dags.random(1, 3 << 20);
    HttpRequest.Builder add =
        HttpRequest.newBuilder(URI.create("http://localhost:" + server.port() + "/api/v0/add"))
            .version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", "multipart/form-data; boundary=" + RpcClient.BOUNDARY)
            .POST(
                HttpRequest.BodyPublishers.ofByteArray(
                    RpcClient.multipart(Map.of("file", content))));
    HttpResponse<byte[]> added =
        HttpClient.newHttpClient()
            .send(
                add.header("Authorization", "Bearer " + secrets.get("ci")).build(),
                HttpResponse.BodyHandlers.ofByteArray());
    String root = Json.parse(added.body()).text("Hash");
    server.client().get("/ipfs/" + root).expectBody(content);

    Client api = new Client(server.port(), Optional.empty(), List.of("Host: localhost"));
    call(api, "ci", "name/publish?allow-offline=true&key=blog&arg=/ipfs/" + root).expect(200);
    call(api, "operator", "version").expect(403);
    api.send("POST", "/api/v0/version").expect(403);
    call(server.client(), "root", "version").expect(404);
    Await.until(
        "both changes are logged",
        () ->
            server.log().contains("the token ci ran add " + root)
                && server.log().contains("the token ci ran name/publish --key blog /ipfs/" + root));
    call(api, "ann", "pin/rm?arg=" + secrets.get("ci")).expect(500);
    Await.until(
        "the failure is logged",
        () -> server.log().contains("the token ann did not finish pin/rm REDACTED"));
    assertThat(server.log()).doesNotContain(secrets.get("ci"));
    server.admin().send("POST", "/api/bans?kind=client&target=127.0.0.1").expect(200);
    call(api, "ci", "version").expect(403).expectText("banned");
  }

  @Test
  @Tag("interop")
  void withTlsTheApiHostIsServedOnlyByIt() throws Exception {
    Pems pems = Pems.make(TESTBED.folder(), "api", "ecparam -genkey -name prime256v1");
    InProcessGateway server =
        TESTBED.keep(
            gangway.serve(
                "--api-host",
                "localhost",
                "--https-listen",
                "127.0.0.1:0",
                "--tls-cert",
                pems.certificate(),
                "--tls-key",
                pems.key()));
    call(new Client(server.port(), Optional.empty(), List.of("Host: localhost")), "ann", "version")
        .expect(403)
        .expectText("HTTPS");
    Path file = Files.write(TESTBED.folder().resolve("upload"), Dags.random(2, 20 << 20));
    for (String version : List.of("--http1.1", "--http2")) {
      assertThat(
              new Command(
                      List.of(
                          "curl",
                          "-sSf",
                          version,
                          "--cacert",
                          pems.certificate(),
                          "-u",
                          ":" + secrets.get("ann"),
                          "-F",
                          "file=@" + file,
                          "https://localhost:" + server.httpsPort() + "/api/v0/add"))
                  .run()
                  .ok())
          .contains("\"Hash\":\"Qm");
    }
  }
}
