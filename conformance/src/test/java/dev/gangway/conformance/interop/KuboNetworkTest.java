package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.internal.text.Json;
import dev.gangway.path.IpnsName;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class KuboNetworkTest {
  @TempDir static Path shared;
  private static Path large;

  @TempDir Path temp;
  private final Closer started = new Closer();

  @BeforeAll
  static void write() throws IOException {
    large = Files.write(shared.resolve("large"), Dags.random(1, 256 << 20));
  }

  @AfterEach
  void stop() throws IOException {
    started.close();
  }

  private Daemon keep(Daemon server) {
    started.add(server::close);
    return server;
  }

  private Kubo kubo(String name) {
    return Kubo.asShipped(temp.resolve(name)).set("Routing.Type", "\"dhtserver\"");
  }

  private Gangway gangway() {
    return new Gangway(temp.resolve("gangway"));
  }

  @ParameterizedTest
  @CsvSource({"Noise, /tls/1.0.0", "TLS, /noise"})
  void aLargeFileComesOverEitherSecurityProtocol(String turnedOff, String used) throws Exception {
    Kubo kubo = kubo("a").set("Swarm.Transports.Security." + turnedOff, "false");
    String cid = kubo.run("add", "-Q", large).ok();
    keep(kubo.serveOnline());
    Daemon server = keep(gangway().launchFetching("--peer", kubo.address()));
    Command.shell("curl -sSf \"$1\" | cmp - \"$2\"", server.url() + "/ipfs/" + cid, large)
        .run()
        .ok();
    server.admin().get("/api/peers").expectText(used, "kubo/");
    assertThat(kubo.run("ping", "-n", 2, gangway().run("id").ok()).ok()).contains("Pong received");
    assertThat(kubo.run("id", gangway().run("id").ok()).ok()).contains("gangway/");
  }

  @Test
  void theDhtGivesProvidersAndRecordsAndARestartNeedsNoBootstrapPeer() throws Exception {
    Kubo entry = kubo("entry");
    Kubo other = kubo("other");
    Kubo holder = kubo("holder").set("Routing.Type", "\"dhtclient\"");
    Daemon entryDaemon = keep(entry.serveOnline());
    keep(other.serveOnline());
    keep(holder.serveOnline());
    String bootstrap = entry.address();
    other.run("swarm", "connect", bootstrap).ok();
    holder.run("swarm", "connect", bootstrap, other.address()).ok();
    List<String> cids =
        Stream.of("old", "new", "later")
            .map(text -> holder.command("add", "-Q").input(text.getBytes(UTF_8)).run().ok())
            .toList();
    for (String cid : cids) {
      Await.until(
          "it is announced",
          () ->
              holder.run("routing", "provide", cid).status() == 0
                  && other.run("routing", "findprovs", "-n", 1, cid).ok().contains(holder.id()));
    }
    holder.run("name", "publish", cids.get(0)).ok();
    holder.run("name", "publish", cids.get(1)).ok();

    Daemon first = keep(gangway().launchFetching("--bootstrap", bootstrap));
    first.client().get("/ipfs/" + cids.get(0)).expect(200).expectBody("old");
    first.client().get("/ipns/" + IpnsName.parse(holder.id())).expect(200).expectBody("new");
    first.client().get("/ipfs/" + Dags.absent("x")).expect(404);
    first.stop();
    entryDaemon.close();
    keep(gangway().launchFetching("--bootstrap", bootstrap))
        .client()
        .get("/ipfs/" + cids.get(2))
        .expect(200)
        .expectBody("later");
  }

  @ParameterizedTest
  @ValueSource(strings = {"Noise", "TLS"})
  void kuboFetchesADagButNoDeniedBlock(String turnedOff) throws Exception {
    Dags dags = new Dags();
    byte[] content = Dags.random(1, 5 << 20);
    Cid file = dags.file(content, Profile.UNIXFS_V0_2015);
    Cid denied = dags.text("denied");
    gangway().importCar(dags.car(file)).ok();
    Daemon server =
        keep(
            gangway()
                .launch(
                    "--p2p-listen",
                    "/ip4/127.0.0.1/tcp/0",
                    "--denylist",
                    Files.writeString(temp.resolve("list"), "/ipfs/" + denied)));
    Kubo kubo = kubo("a").set("Swarm.Transports.Security." + turnedOff, "false");
    keep(kubo.serveOnline());
    kubo.run("swarm", "connect", server.multiaddr()).ok();
    assertThat(Arrays.mismatch(kubo.run("--timeout=60s", "cat", file).bytes(), content))
        .isEqualTo(-1);
    assertThat(kubo.run("--timeout=2s", "block", "get", denied).err()).contains("deadline");
  }

  @Test
  void aProviderIsKilledInMidTransferAndTheClientSeesNoFault() throws Exception {
    List<Kubo> kubos = List.of(kubo("a"), kubo("b"));
    String cid =
        kubos.stream()
            .map(kubo -> kubo.run("add", "-Q", large).ok())
            .distinct()
            .collect(Collectors.joining());
    List<Daemon> daemons =
        List.of(keep(kubos.get(0).serveOnline()), keep(kubos.get(1).serveOnline()));
    Daemon server =
        keep(
            gangway()
                .launchFetching(
                    "--peer", kubos.get(0).address(), "--peer", kubos.get(1).address()));
    try (InputStream body = URI.create(server.url() + "/ipfs/" + cid).toURL().openStream();
        OutputStream copy = Files.newOutputStream(temp.resolve("copy"))) {
      copy.write(body.readNBytes(40 << 20));
      String busiest =
          server.admin().get("/api/peers").json().list("peers", Json.class).get(0).text("id");
      daemons.get(busiest.equals(kubos.get(0).id()) ? 0 : 1).close();
      body.transferTo(copy);
    }
    assertThat(Files.mismatch(temp.resolve("copy"), large)).isEqualTo(-1);
  }
}
