package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.FaultyPeers;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Real go-libp2p peers that misbehave, and real connections to Kubo that die. */
@Tag("interop")
class FaultyPeersTest {
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.file(Dags.random(1, 24 << 20), Profile.UNIXFS_V1_2025);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static String add(Kubo kubo, byte[] content) {
    return "/ipfs/" + kubo.command("add", "-Q").input(content).run().ok();
  }

  @Test
  void aSmallHeapOutlastsEachFaultOnEachTransportAndABystanderLosesNothing() throws Exception {
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                TESTBED
                    .stocked()
                    .command("serve", "--offline", "--listen", "127.0.0.1:0", FaultyPeers.LISTEN)
                    .env("JAVA_OPTS", "-Xmx64m")));

    assertThat(
            FaultyPeers.of(server, DAGS.leaves(FILE))
                .runBesideABystander(84, Duration.ofSeconds(15))
                .lost())
        .isZero();
    Await.until(
        "all is given back",
        () -> Scrape.of(server.admin()).sum("gangway_memory_used_bytes{share=\"peer") == 0);
    assertThat(Scrape.of(server.admin()).sum("gangway_faults_total")).as(server.log()).isZero();
    assertThat(server.log()).doesNotContain("ERROR", "\tat ");
  }

  @Test
  void aConnectionThatDiesSilentlyIsReplacedWithinOneRequest() throws Exception {
    Kubo kubo = new Kubo(TESTBED.folder()).listeningOn("/ip4/127.0.0.1/tcp/0");
    String first = add(kubo, Dags.random(1, 100_000));
    String second = add(kubo, Dags.random(2, 3_000_000));
    TESTBED.keep(kubo.serveOnline());
    int port = Integer.parseInt(kubo.address().split("/", -1)[4]);
    AtomicInteger network = new AtomicInteger();
    SocketServer line = TESTBED.keep(new SocketServer(socket -> carry(socket, port, network)));
    Client client =
        TESTBED.gateway("--peer", "/ip4/127.0.0.1/tcp/" + line.port() + "/p2p/" + kubo.id());
    client.get(first).expect(200);

    network.incrementAndGet();
    client.get(second).expect(200).expectBody(Dags.random(2, 3_000_000));
  }

  /**
   * Once the network has changed, it drops all bytes, and tells neither end that the other has
   * closed.
   */
  private static void carry(Socket near, int port, AtomicInteger network) throws Exception {
    int own = network.get();
    try (Socket far = new Socket(InetAddress.getLoopbackAddress(), port)) {
      Await.together(
          2,
          direction -> {
            byte[] bytes = new byte[1 << 16];
            try {
              InputStream in = (direction == 0 ? near : far).getInputStream();
              for (int count = in.read(bytes); count >= 0; count = in.read(bytes)) {
                if (network.get() == own) {
                  (direction == 0 ? far : near).getOutputStream().write(bytes, 0, count);
                }
              }
              return true;
            } catch (IOException closed) {
              return false;
            }
          });
    }
  }

  @Test
  void aQuicProviderServesTheFirstRequestAfterOurCrash() throws Exception {
    Kubo kubo = new Kubo(TESTBED.folder()).listeningOn("/ip4/127.0.0.1/udp/0/quic-v1");
    String large = add(kubo, Dags.random(1, 64 << 20));
    String other = add(kubo, Dags.random(2, 3_000_000));
    TESTBED.keep(kubo.serveOnline());
    Gangway gangway = TESTBED.empty();
    try (Socket download = new Socket();
        Daemon killed = gangway.launchFetching("--peer", kubo.address())) {
      download.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), killed.port()));
      download
          .getOutputStream()
          .write(Utf8.encode("GET " + large + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"));
      download.getInputStream().skipNBytes(8 << 20);
    }

    Client client = TESTBED.keep(gangway.launchFetching("--peer", kubo.address())).client();
    client.get(other).expect(200).expectBody(Dags.random(2, 3_000_000));
  }
}
