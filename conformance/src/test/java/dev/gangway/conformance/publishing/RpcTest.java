package dev.gangway.conformance.publishing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the RPC API must do beyond answering as Kubo does, which the interop tests compare. */
class RpcTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private Gangway gangway;
  private InProcessGateway server;
  private RpcClient rpc;

  @BeforeEach
  void start() throws Exception {
    gangway = TESTBED.empty();
    server = TESTBED.keep(gangway.serve("--rpc", "127.0.0.1:0"));
    rpc = new RpcClient(server.rpcPort());
  }

  private String add(String text) throws Exception {
    return Json.parse(Utf8.encode(rpc.upload("add", Map.of("file", Utf8.encode(text))).body()))
        .text("Hash");
  }

  @Test
  void browsersAndOtherMethodsAreKeptOut() {
    Client client = new Client(server.rpcPort());
    client.get("/api/v0/version").expect(405);
    client.send("POST", "/api/v0/version").expect(200);
    client
        .send(
            "POST",
            "/api/v0/version",
            "Origin: http://localhost:" + server.rpcPort(),
            "User-Agent: Mozilla/5.0")
        .expect(200);
    for (String header :
        List.of(
            "Origin: https://evil.example",
            "Origin: null",
            "Origin: " + server.url(),
            "Referer: http://localhost:" + server.rpcPort() + ".evil.example/",
            "User-Agent: Mozilla/5.0")) {
      client.send("POST", "/api/v0/version", header).expect(403);
    }
  }

  @Test
  void beyondLoopbackATokenIsNeeded() throws Exception {
    assertThatThrownBy(() -> TESTBED.empty().serve("--rpc", "192.0.2.1:5001"))
        .hasMessageContaining("GANGWAY_RPC_TOKEN");
    Client client =
        new Client(
            TESTBED
                .keep(TESTBED.empty().serve("--rpc", "127.0.0.1:0", "--rpc-token", "secret"))
                .rpcPort());
    client.send("POST", "/api/v0/id").expect(403);
    client.send("POST", "/api/v0/id", "Authorization: Bearer wrong").expect(403);
    client.send("POST", "/api/v0/id", "Authorization: Bearer secret").expect(200);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "files/write",
        "pin/remote/ls",
        "add?trickle=true",
        "add?hash=blake3",
        "add?chunker=rabin",
        "add?to-files=/a",
        "add?mode=420",
        "cat?arg=bafkqaaa&cid-base=base256emoji",
        "files/stat?arg=/in/mfs",
        "refs/local",
        "key/gen?arg=a&type=rsa"
      })
  void whatWeLackIsAClearErrorAndStoresNothing(String call) throws Exception {
    HttpResponse<String> response = rpc.upload(call, Map.of("file", new byte[1]));
    assertThat(response.statusCode()).isIn(400, 500);
    assertThat(response.body()).contains("supported by Gangway");
    assertThat(gangway.run("list").ok()).isEmpty();
  }

  @Test
  void anUploadThatEndsEarlyStoresNothingAndOneThatStallsHoldsUpNoOther() throws Exception {
    byte[] whole =
        RpcClient.multipart(
            new TreeMap<>(Map.of("a", Dags.random(1, 600_000), "b", Dags.random(2, 600_000))));
    HttpResponse<String> cut = rpc.send("add", Arrays.copyOf(whole, 900_000));
    assertThat(cut.statusCode()).isEqualTo(500);
    assertThat(cut.body()).contains("ends early").doesNotContain("Hash");
    assertThat(gangway.run("list").ok()).isEmpty();

    try (Socket stalled = new Client(server.rpcPort()).connect()) {
      stalled
          .getOutputStream()
          .write(
              Utf8.encode(
                  "POST /api/v0/add HTTP/1.1\r\n"
                      + "Host: a\r\n"
                      + "Content-Length: 9999999\r\n"
                      + "Content-Type: multipart/form-data; boundary="
                      + RpcClient.BOUNDARY
                      + "\r\n\r\n"));
      stalled.getOutputStream().write(whole, 0, 900_000);
      server.client().get("/ipfs/" + add("meanwhile")).expectBody("meanwhile");
    }
  }

  @ParameterizedTest
  @CsvSource({"/api/v0/version, true", "/api/v0/unknown, false", "/pins, false"})
  void aConnectionWhoseBodyEndsAfterTheAnswerLastsOrIsSaidToClose(String path, boolean lasts)
      throws Exception {
    try (Socket socket = new Client(server.rpcPort()).connect()) {
      socket
          .getOutputStream()
          .write(
              Utf8.encode(
                  "POST " + path + " HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"));
      assertThat(SocketServer.readHead(socket.getInputStream()).contains("Connection: close"))
          .isNotEqualTo(lasts);
      if (lasts) {
        SocketServer.readHead(socket.getInputStream()); // The answer's chunks end as a head does.
        server.client().get("/ipfs/bafkqaaa").expect(200);
        socket
            .getOutputStream()
            .write(Utf8.encode("0\r\n\r\nPOST " + path + " HTTP/1.1\r\nHost: a\r\n\r\n"));
        assertThat(SocketServer.readHead(socket.getInputStream())).contains("HTTP/1.1 200 OK");
      }
    }
  }

  @Test
  void manySmallCallsLeaveFewPacksAndASoundStore() throws Exception {
    List<String> cids = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      cids.add(add("upload " + i));
    }
    assertThat(gangway.data().resolve("packs").toFile().list()).hasSizeLessThan(40);
    IntStream.range(0, 100)
        .forEach(i -> server.client().get("/ipfs/" + cids.get(i)).expectBody("upload " + i));
    gangway.run("verify").ok();
  }

  @Test
  void whatIsUnpinnedGoesWithTheGarbageUnlessItWasAddedToo() throws Exception {
    String unpinned = add("unpinned");
    String added =
        gangway.pipe(Utf8.encode("added"), "add", "-", "--profile", "unixfs-v0-2015").ok();
    rpc.call("pin/add?arg=" + added);
    assertThat(rpc.call("pin/rm?arg=" + unpinned + "&arg=" + added).statusCode()).isEqualTo(200);
    gangway.run("gc").ok();
    server.client().get("/ipfs/" + unpinned).expect(404);
    server.client().get("/ipfs/" + added).expectBody("added");
  }

  @Test
  void aCallEndsAtItsTimeoutAndObeysThePolicy() throws Exception {
    Cid denied = Dags.absent("denied");
    RpcClient fetching =
        new RpcClient(
            TESTBED
                .keep(
                    TESTBED
                        .empty()
                        .fetching(
                            "--upstream",
                            TESTBED.upstream(Upstream.SILENT).url(),
                            "--rpc",
                            "127.0.0.1:0",
                            Gangway.NO_TIMEOUTS,
                            "--denylist",
                            Files.writeString(
                                TESTBED.folder().resolve("list.deny"), "/ipfs/" + denied + "\n")))
                .rpcPort());
    assertThat(fetching.call("cat?timeout=100ms&arg=" + Dags.absent("a")).body())
        .contains("context deadline exceeded");
    assertThat(fetching.call("pin/add?arg=" + denied).body()).contains("blocked");
  }
}
