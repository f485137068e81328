package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.conformance.harness.WebSocketProxy;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class TransportsTest {
  private static final byte[] CONTENT = Dags.random(1, 24 << 20);

  @TempDir Path temp;
  private final Closer started = new Closer();

  @AfterEach
  void stop() throws IOException {
    started.close();
  }

  private Daemon keep(Daemon server) {
    started.add(server::close);
    return server;
  }

  private Daemon fetchFrom(String peer, String javaOptions, Object... flags) throws Exception {
    return keep(
        Gangway.start(
            new Gangway(Files.createTempDirectory(temp, "gangway"))
                .command(
                    "serve",
                    "--listen",
                    "127.0.0.1:0",
                    "--dns",
                    "127.0.0.1:9",
                    "--peer",
                    peer,
                    flags)
                .env("JAVA_OPTS", javaOptions)));
  }

  private Gangway gangway() {
    return new Gangway(temp.resolve("gangway"));
  }

  private Cid stock() throws IOException {
    Dags dags = new Dags();
    Cid file = dags.file(CONTENT, Profile.UNIXFS_V0_2015);
    gangway().importCar(dags.car(file)).ok();
    return file;
  }

  @ParameterizedTest
  @CsvSource({"tcp/0, tcp", "tcp/0/ws, ws", "udp/0/quic-v1, quic"})
  void aFileComesFromAKuboThatHasOneTransport(String listen, String name) throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo")).listeningOn("/ip4/127.0.0.1/" + listen);
    String cid = kubo.command("add", "-Q").input(CONTENT).run().ok();
    keep(kubo.serveOnline());
    Daemon server = keep(gangway().launchFetching("--peer", kubo.address()));

    server.client().get("/ipfs/" + cid).expect(200).expectBody(CONTENT);
    server.admin().get("/api/peers").expectText("\"" + name + "\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"tcp/0", "tcp/0/ws", "tcp/0/tls/ws", "udp/0/quic-v1"})
  void kuboFetchesOverEachTransport(String listen) throws Exception {
    Cid file = stock();
    Pems pems = Pems.make(temp, "tls", "ecparam -genkey -name prime256v1");
    Daemon server =
        keep(
            gangway()
                .launch(
                    "--p2p-listen",
                    "/ip4/127.0.0.1/" + listen,
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key()));
    Kubo kubo = new Kubo(temp.resolve("kubo")).listeningOn("/ip4/127.0.0.1/udp/0/quic-v1");
    keep(Kubo.start(kubo.command("daemon").env("SSL_CERT_FILE", pems.certificate())));
    Await.until("it has said where it listens", () -> server.log().contains("connect to"));

    kubo.run("swarm", "connect", server.multiaddr().replace("/tls/", "/tls/sni/localhost/")).ok();
    assertThat(Arrays.mismatch(kubo.run("--timeout=60s", "cat", file).bytes(), CONTENT))
        .isEqualTo(-1);
  }

  /** As the pinning services have it: a reverse proxy ends TLS. */
  @Test
  void aSecureWebSocketNeedsACertificateThatIsTrustedAndForItsName() throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo")).listeningOn("/ip4/127.0.0.1/tcp/0/ws");
    String path = "/ipfs/" + kubo.command("add", "-Q").input(CONTENT).run().ok();
    keep(kubo.serveOnline());
    try (WebSocketProxy proxy = new WebSocketProxy(temp, kubo.address())) {
      for (String row :
          List.of(
              "/dns4/localhost/tcp/PORT/wss 200",
              "/ip4/127.0.0.1/tcp/PORT/tls/sni/localhost/ws 200",
              "/ip4/127.0.0.1/tcp/PORT/tls/sni/other.example/ws 504")) {
        String[] cells = row.replace("PORT", "" + proxy.port()).split(" ", -1);
        fetchFrom(cells[0] + "/p2p/" + kubo.id(), proxy.javaOptions())
            .client()
            .get(path)
            .expect(Integer.parseInt(cells[1]));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"false, /tls/1.0.0", "true, /noise"})
  void heliasCertificateIsTakenAndWithoutBoringSslNoiseIsUsed(boolean jdkOnly, String security)
      throws Exception {
    try (Helia helia = new Helia("from Helia")) {
      Daemon server = fetchFrom(helia.address(), "-Dio.netty.handler.ssl.noOpenSsl=" + jdkOnly);

      server
          .client()
          .get("/ipfs/" + new Dags().text("from Helia"))
          .expect(200)
          .expectBody("from Helia");
      server.admin().get("/api/peers").expectText(security);
    }
  }

  @Test
  void withNoNativeLibraryOneLineSaysSoAndTcpStillWorks() throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo"));
    String cid = kubo.command("add", "-Q").input(CONTENT).run().ok();
    keep(kubo.serveOnline());
    Daemon server =
        fetchFrom(
            kubo.address(),
            "-Djava.library.path=/proc -Dio.netty.native.workdir=/proc",
            "--p2p-listen",
            "/ip4/127.0.0.1/udp/0/quic-v1");

    server.client().get("/ipfs/" + cid).expect(200).expectBody(CONTENT);
    assertThat(server.log().lines().filter(line -> line.contains("QUIC"))).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tcp/0", "tcp/0/ws"})
  void kubosThatKnowOnlyOurDhtServerFindEachOthersContentAndNames(String listen) throws Exception {
    Daemon server =
        keep(gangway().launch("--p2p-listen", "/ip4/127.0.0.1/" + listen, "--dht-server"));
    Await.until("it has said where it listens", () -> server.log().contains("connect to"));
    Kubo holder = new Kubo(temp.resolve("holder")).set("Routing.Type", "\"dhtclient\"");
    Kubo reader = new Kubo(temp.resolve("reader")).set("Routing.Type", "\"dhtclient\"");
    for (Kubo kubo : List.of(holder, reader)) {
      keep(kubo.serveOnline());
      kubo.run("swarm", "connect", server.multiaddr()).ok();
      Await.until(
          "it takes us for a server",
          () -> kubo.run("stats", "dht", "lan").ok().contains(gangway().run("id").ok()));
    }
    String cid = holder.command("add", "-Q").input(Utf8.encode("found")).run().ok();
    holder.run("name", "publish", cid).ok();

    Await.until(
        "it is announced",
        () ->
            holder.run("routing", "provide", cid).status() == 0
                && reader.run("routing", "findprovs", "-n", 1, cid).ok().contains(holder.id()));
    assertThat(reader.run("--timeout=60s", "cat", "/ipns/" + holder.id()).ok()).isEqualTo("found");
  }

  @Test
  void aQuicPeerThatWasKilledAndIsBackServesTheNextRequest() throws Exception {
    Dags dags = new Dags();
    Cid folder = dags.directory(Map.of("a", dags.text("first"), "b", dags.text("second")));
    gangway().importCar(dags.car(folder)).ok();
    String address = "/ip4/127.0.0.1/udp/" + Ports.free() + "/quic-v1";
    Daemon provider = keep(gangway().launch("--p2p-listen", address));
    Await.until("it has said where it listens", () -> provider.log().contains("connect to"));
    Daemon server = fetchFrom(provider.multiaddr(), "", "--stall-timeout", "25s");
    server.client().get("/ipfs/" + folder + "/a").expect(200);

    provider.close();
    keep(gangway().launch("--p2p-listen", address));

    server.client().get("/ipfs/" + folder + "/b").expect(200).expectBody("second");
  }
}
