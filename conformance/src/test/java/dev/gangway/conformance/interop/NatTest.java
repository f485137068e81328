package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Host;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * An internet of one subnet, with homes behind routers. Its addresses must be ones that Kubo takes
 * for public.
 */
@Tag("nat")
class NatTest {
  private static final byte[] CONTENT = Dags.random(1, 3 << 20);

  @TempDir Path temp;
  private final Closer started = new Closer();
  private Host internet;
  private Kubo relay;
  private String bootstrap;

  /** The relay is also the DHT and the AutoNAT server. */
  @BeforeEach
  void startInternet() throws Exception {
    internet = started.add(new Host("11.0.0.1/8"));
    relay =
        kubo("relay", "11.0.0.1")
            .set("Routing.Type", "\"dhtserver\"")
            .set("Internal.Libp2pForceReachability", "\"public\"");
    serve(internet, relay);
    bootstrap = "/ip4/11.0.0.1/udp/4001/quic-v1/p2p/" + ipfs(internet, relay, "id", "-f", "<id>");
  }

  @AfterEach
  void stop() throws IOException {
    started.close();
  }

  private Kubo kubo(String name, String ip) {
    return new Kubo(temp.resolve(name))
        .set(
            "Addresses.Swarm",
            "[\"/ip4/" + ip + "/udp/4001/quic-v1\", \"/ip4/" + ip + "/tcp/4001\"]")
        .set("AutoTLS.Enabled", "false");
  }

  private void serve(Host host, Kubo kubo) throws Exception {
    started.add(Kubo.start(host.inside(kubo.command("daemon")))::close);
  }

  private static String ipfs(Host host, Kubo kubo, Object... arguments) {
    return host.inside(kubo.command(arguments)).run().ok();
  }

  private Host router(int number) {
    return started
        .add(new Host("192.168." + number + ".1/24"))
        .plugInto(internet, "11." + number + ".0.1/8")
        .masquerading();
  }

  private Host home(Host router, int number, int host) {
    return started
        .add(new Host())
        .behind(router, "192.168." + number + "." + host + "/24", "192.168." + number + ".1");
  }

  private Daemon gateway(Host host, Object... flags) throws Exception {
    Daemon server =
        Gangway.start(
            host.inside(
                new Gangway(temp.resolve("gangway"))
                    .command(
                        "serve",
                        "--listen",
                        "127.0.0.1:8080",
                        "--admin",
                        "127.0.0.1:8081",
                        "--dns",
                        "127.0.0.1:9",
                        "--bootstrap",
                        bootstrap,
                        flags)));
    started.add(server::close);
    return server;
  }

  private static void awaitReachability(Host host, String state) throws Exception {
    Await.until(
        "it is " + state,
        () ->
            Json.parse(Utf8.encode(host.run("curl -sf 127.0.0.1:8081/api/status")))
                .text("reachability")
                .equals(state));
  }

  private static void assertServes(Host host, String cid) {
    Command.Result fetched =
        host.inside(
                new Command(
                    List.of("curl", "-sS", "--fail-with-body", "127.0.0.1:8080/ipfs/" + cid)))
            .run();
    assertThat(fetched.status()).as(() -> fetched.out()).isZero();
    assertThat(Arrays.mismatch(fetched.bytes(), CONTENT)).isEqualTo(-1);
  }

  /** Kubo believes its public address only from four observers, so it is told of it. */
  private Kubo kuboBehindNat(Host home, int number) throws Exception {
    Kubo kubo =
        kubo("home", "0.0.0.0")
            .set("Routing.Type", "\"dhtclient\"")
            .set("Internal.Bitswap.BroadcastControl.Enable", "false")
            .set("Internal.Libp2pForceReachability", "\"private\"")
            .set("Swarm.RelayClient.StaticRelays", "[\"" + bootstrap + "\"]")
            .set("Addresses.AppendAnnounce", "[\"/ip4/11." + number + ".0.1/udp/4001/quic-v1\"]");
    serve(home, kubo);
    ipfs(home, kubo, "swarm", "connect", bootstrap);
    return kubo;
  }

  @Test
  void fromBehindOneNatAFileComesFromAKuboBehindAnother() throws Exception {
    Host theirs = home(router(1), 1, 2);
    Kubo kubo = kuboBehindNat(theirs, 1);
    String cid = theirs.inside(kubo.command("add", "-Q")).input(CONTENT).run().ok();
    Await.until("it has a relay", () -> ipfs(theirs, kubo, "id").contains("p2p-circuit"));
    Await.until(
        "it is announced",
        () ->
            theirs.inside(kubo.command("routing", "provide", cid)).run().status() == 0
                && !ipfs(internet, relay, "routing", "findprovs", "-n", 1, cid).isEmpty());
    Host ours = home(router(2), 2, 2);
    gateway(ours);

    assertServes(ours, cid);
    assertThat(ipfs(theirs, kubo, "swarm", "peers"))
        .containsPattern("/ip4/11.2.0.1/udp/\\d+/quic-v1/p2p");
  }

  @Test
  void behindANatWeReserveARelayAndAKuboBehindAnotherFetchesFromUs() throws Exception {
    Gangway gangway = new Gangway(temp.resolve("gangway"));
    String cid = gangway.run("add", Files.write(temp.resolve("file"), CONTENT)).ok();
    Host ours = home(router(2), 2, 2);
    gateway(
        ours,
        "--p2p-listen",
        "/ip4/0.0.0.0/udp/4001/quic-v1",
        "--p2p-listen",
        "/ip4/0.0.0.0/tcp/4001");
    awaitReachability(ours, "relayed");
    assertThat(
            ours.inside(gangway.command("doctor").env("GANGWAY_ADMIN", "127.0.0.1:8081"))
                .run()
                .out())
        .contains("only through a relay");

    Host theirs = home(router(1), 1, 2);
    Kubo kubo = kuboBehindNat(theirs, 1);
    Await.until("it can punch holes", () -> ipfs(theirs, kubo, "id").contains("dcutr"));
    String id = gangway.run("id").ok();
    Await.until(
        "the relay has been told of our address there",
        () -> ipfs(internet, relay, "id", id).contains("p2p-circuit"));
    ipfs(theirs, kubo, "swarm", "connect", "/p2p/" + id);

    assertThat(
            Arrays.mismatch(
                theirs.inside(kubo.command("--timeout=60s", "cat", cid)).run().bytes(), CONTENT))
        .isEqualTo(-1);
  }

  @Test
  void onAPublicAddressWeAreFoundReachableAndGiveThatAddress() throws Exception {
    Host ours = started.add(new Host()).plugInto(internet, "11.3.0.1/8");
    gateway(ours, "--p2p-listen", "/ip4/0.0.0.0/tcp/4001");

    awaitReachability(ours, "public");
    assertThat(ipfs(internet, relay, "id", new Gangway(temp.resolve("gangway")).run("id").ok()))
        .contains("/ip4/11.3.0.1/tcp/4001")
        .doesNotContain("0.0.0.0", "127.0.0.1");
  }

  @Test
  void aNeighbourIsFoundByMdns() throws Exception {
    Host router = router(1);
    Host theirs = home(router, 1, 2);
    Kubo kubo = kubo("home", "0.0.0.0").set("Discovery.MDNS.Enabled", "true");
    serve(theirs, kubo);
    String cid = theirs.inside(kubo.command("add", "-Q")).input(CONTENT).run().ok();
    Host ours = home(router, 1, 3);
    gateway(ours, "--mdns");

    Await.until("they have met", () -> !ipfs(theirs, kubo, "swarm", "peers").isEmpty());
    assertServes(ours, cid);
  }

  @ParameterizedTest
  @CsvSource({"yes, no", "no, yes"})
  void aRouterForwardsOurPort(String upnp, String natPmp) throws Exception {
    Host router = router(2);
    router.run(
        "nft 'add table inet filter; add chain inet filter miniupnpd; add chain inet filter"
            + " prerouting_miniupnpd; add chain inet filter postrouting_miniupnpd; add chain inet"
            + " filter prerouting { type nat hook prerouting priority -100; }; add rule inet filter"
            + " prerouting jump prerouting_miniupnpd'");
    Path config =
        Files.write(
            temp.resolve("miniupnpd.conf"),
            List.of(
                "ext_ifname=wan",
                "listening_ip=lan",
                "enable_upnp=" + upnp,
                "enable_natpmp=" + natPmp,
                "uuid=" + new UUID(1, 1),
                "allow 1024-65535 192.168.2.0/24 1024-65535"));
    started.add(
        new Daemon(
                router.inside(
                    new Command(
                        List.of("miniupnpd", "-d", "-f", config, "-P", temp.resolve("pid")))),
                "istening .*on port (\\d+)")
            ::close);
    Host ours = home(router, 2, 2);
    gateway(ours, "--p2p-listen", "/ip4/0.0.0.0/tcp/4001", "--port-mapping");

    awaitReachability(ours, "public");
  }
}
