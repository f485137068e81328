package dev.gangway.p2p.swarm;

import static dev.gangway.p2p.swarm.LoopbackSwarms.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.names.TxtSource;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.transport.Multistream;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.peers.Ban;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Guard;
import dev.gangway.web.Trust;
import dev.gangway.web.WebSettings;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SwarmTest {
  private static final Duration GRACE = Duration.ofSeconds(20);

  @AutoClose private final LoopbackSwarms swarms = new LoopbackSwarms();
  private String transport = "tcp/0";

  private Swarm swarm(SwarmLimits limits, String... securities) throws IOException {
    return swarms.start(
        Identity.generate(),
        transport,
        limits,
        securities.length == 0 ? TransportOptions.SECURITIES : List.of(securities));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/tls/1.0.0", "/noise"})
  void thePeerIdIsChecked(String security) throws IOException {
    PeerAddress server = at(swarm(SwarmLimits.DEFAULTS, security), Trust.NAMED);
    Swarm client = swarm(SwarmLimits.DEFAULTS);
    assertThatThrownBy(
            () ->
                client.connect(
                    new PeerAddress(Identity.generate().id(), server.addresses(), Trust.NAMED)))
        .hasMessageContaining("another peer answered: " + server.id());
    Connection connection =
        client.connect(PeerAddress.parse("/dnsaddr/all.test/p2p/" + server.id()));
    Ping.send(connection);
    assertThat(connection.security()).isEqualTo(security);
    assertThatThrownBy(() -> connection.request("/other", new byte[9], 9).join())
        .hasCauseInstanceOf(Multistream.Refused.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tcp/0", "tcp/0/ws", "udp/0/quic-v1"})
  void eachTransportChecksThePeerCarriesMoreThanItsWindowsAndIsCounted(String over)
      throws Exception {
    transport = over;
    Swarm server = swarm(SwarmLimits.DEFAULTS);
    Swarm client = swarm(SwarmLimits.DEFAULTS);
    byte[] content = new byte[3 << 20];
    new Random(1).nextBytes(content);
    server
        .protocols()
        .add(
            "/large",
            (connection, stream) -> {
              stream.allow(GRACE);
              return stream.write(server.workers(), ByteBuffer.wrap(content));
            });

    assertThatThrownBy(
            () ->
                client.connect(
                    new PeerAddress(
                        Identity.generate().id(),
                        at(server, Trust.NAMED).addresses(),
                        Trust.NAMED)))
        .hasMessageContaining("another peer answered");
    Connection connection = client.connect(at(server, Trust.NAMED));
    connection.setOwesBlocks(true);
    ByteBuffer got =
        connection
            .exchange(
                "/large",
                stream -> {
                  stream.allow(GRACE);
                  return VarintFraming.nextBytes(stream, content.length);
                })
            .join();
    for (int i = 0; i < 3 * Muxer.MAX_INBOUND; i++) {
      Ping.send(connection);
    }

    assertThat(got.mismatch(ByteBuffer.wrap(content))).isEqualTo(-1);
    assertThat(client.book().bytesDown()).isGreaterThan(content.length);
  }

  @Test
  void withAProxyNoUdpIsSent() throws IOException {
    try (Transports proxied =
        new Transports(
            Identity.generate(),
            new TransportOptions(
                TransportOptions.SECURITIES,
                GRACE,
                GRACE,
                Optional.of(URI.create("socks5://127.0.0.1:9"))))) {
      assertThat(proxied.of(TransportAddress.parseListening("/ip4/127.0.0.1/udp/9/quic-v1")))
          .isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"tcp/0", "tcp/0/ws", "udp/0/quic-v1"})
  void bansAndTheGuardHoldBeforeTheHandshakeAndAfterIt(String over) throws IOException {
    transport = over;
    Swarm server = swarm(SwarmLimits.DEFAULTS);
    Swarm client = swarm(SwarmLimits.DEFAULTS);
    assertThatThrownBy(() -> client.connect(at(server, Trust.STRANGER)))
        .hasMessageContaining("private address");
    for (String target : List.of("127.0.0.0/8", client.identity().id().toString())) {
      server.book().bans().add(new Ban(target, Optional.empty(), ""));
      assertThatThrownBy(() -> Ping.send(client.connect(at(server, Trust.NAMED))))
          .isInstanceOf(IOException.class);
      assertThatThrownBy(() -> server.connect(at(client, Trust.NAMED)))
          .hasMessageContaining("banned");
      assertThat(server.connections()).isEmpty();
      server.book().bans().lift(target);
    }
  }

  @Test
  void aTrimWaitsOutTheGraceAndMemoryPressureDoesNotButNeitherTouchesAPermanentPeer()
      throws IOException {
    Swarm swarm = swarm(new SwarmLimits(2, 2, Duration.ofHours(1), Duration.ZERO, 0, 4, 10, false));
    for (int i = 0; i < 3; i++) {
      swarm.connect(at(swarm(SwarmLimits.DEFAULTS), Trust.NAMED));
    }
    PeerAddress permanent = at(swarms.get(2), Trust.NAMED);
    swarm.permanent().put(permanent.id(), permanent);
    new ConnectionManager(swarm, List.of(), () -> false).maintain(Instant.now(), false);
    assertThat(swarm.connections()).hasSize(3);
    new ConnectionManager(swarm, List.of(), () -> true).maintain(Instant.now(), false);
    assertThat(swarm.connections())
        .filteredOn(Connection::isOpen)
        .extracting(Connection::id)
        .containsExactly(permanent.id());
  }

  @Test
  void theLeastValuableGoFirstButInboundPeersDisplaceNoOutboundOne() {
    ConnectionTags gaveBlocks = new ConnectionTags();
    gaveBlocks.bump("blocks", 40, Instant.EPOCH);
    assertThat(gaveBlocks.valueAt(Instant.EPOCH.plusSeconds(600))).isEqualTo(10);
    List<ConnectionTrimmer.Candidate<String>> all =
        List.of(
            new ConnectionTrimmer.Candidate<>("out, idle", false, false, GRACE, 0),
            new ConnectionTrimmer.Candidate<>("out, useful", false, false, GRACE, 10),
            new ConnectionTrimmer.Candidate<>("in, useful", true, false, GRACE, 50),
            new ConnectionTrimmer.Candidate<>("in, idle", true, false, GRACE, 1));
    assertThat(ConnectionTrimmer.choose(all, 3, GRACE)).containsExactly("in, idle");
    assertThat(ConnectionTrimmer.choose(all, 2, GRACE)).containsExactly("in, idle", "in, useful");
    assertThat(ConnectionTrimmer.choose(all, 1, GRACE))
        .containsExactly("out, idle", "in, idle", "in, useful");
  }

  @Test
  void aCrowdOfNewcomersGetsNoOlderConnectionTrimmed() {
    List<ConnectionTrimmer.Candidate<Integer>> all =
        IntStream.range(0, 10)
            .mapToObj(
                i ->
                    new ConnectionTrimmer.Candidate<>(
                        i, true, false, i < 3 ? GRACE : Duration.ZERO, i))
            .toList();

    assertThat(ConnectionTrimmer.choose(all, 2, GRACE)).containsExactly(0);
  }

  @Test
  void aTransportThatCannotStartIsNotHeldAgainstThePeer() throws IOException {
    PeerAddress server = at(swarm(SwarmLimits.DEFAULTS), Trust.NAMED);
    PeerBook book = new PeerBook();
    try (Swarm broken =
        new Swarm(
            () -> {
              throw new IOException("the key is damaged");
            },
            new AddressResolver(
                new Guard(WebSettings.builder().build(), book.bans()), TxtSource.OFFLINE, false),
            book,
            SwarmLimits.DEFAULTS)) {
      assertThatThrownBy(() -> broken.connect(server))
          .hasFieldOrPropertyWithValue("kind", Kind.INTERNAL);
      assertThatThrownBy(() -> broken.dialer().dial(server, Dialer.Urgency.CONTENT).join())
          .hasRootCauseMessage("the key is damaged");
      assertThat(book.peer(server.id().toString()).isDown()).isFalse();
    }
  }

  @Test
  void outboundConnectionsAreRefilledFromTheLatestPeersAndThenFromTheBootstrapPeers()
      throws IOException {
    List<PeerAddress> peers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      peers.add(at(swarm(SwarmLimits.DEFAULTS), Trust.NEIGHBOUR));
    }
    SwarmLimits twoOutbound = new SwarmLimits(4, 8, GRACE, GRACE, 2, 4, 10, false);
    Swarm swarm = swarm(twoOutbound);
    ConnectionManager manager = new ConnectionManager(swarm, peers.subList(3, 4), () -> false);
    peers.subList(0, 3).forEach(manager::remember);

    assertThat(connectedAfter(manager, swarm, false)).as("before it has joined").isEmpty();
    assertThat(connectedAfter(manager, swarm, true))
        .containsOnly(peers.get(2).id(), peers.get(1).id());
    assertThat(connectedAfter(manager, swarm, true)).as("with enough").hasSize(2);

    Swarm oneShort = swarm(twoOutbound);
    oneShort.connect(peers.get(1));
    ConnectionManager forgetful = new ConnectionManager(oneShort, peers.subList(3, 4), () -> false);
    assertThat(connectedAfter(forgetful, oneShort, true))
        .containsOnly(peers.get(1).id(), peers.get(3).id());
  }

  /** Runs the manager once, and waits for the dials that it has started. */
  private static List<PeerId> connectedAfter(ConnectionManager manager, Swarm swarm, boolean joined)
      throws IOException {
    manager.maintain(Instant.now(), joined);
    for (PeerId id : swarm.dialer().dialling()) {
      swarm.connect(new PeerAddress(id, List.of(), Trust.NAMED));
    }
    return swarm.connections().stream().map(Connection::id).toList();
  }

  @Test
  void oneSubnetGetsOnlyAFewConnectionsInEachDirection() {
    BiFunction<String, Boolean, ConnectionGater.Remote> remoteEnd =
        (address, inbound) ->
            new ConnectionGater.Remote(
                Identity.generate().id(), Subnet.parseAddress(address), inbound);
    List<ConnectionGater.Remote> connected =
        IntStream.range(1, 5).mapToObj(i -> remoteEnd.apply("192.0.2." + i, true)).toList();
    ConnectionGater gater =
        new ConnectionGater(new PeerBook().bans(), () -> SwarmLimits.DEFAULTS, id -> false);
    assertThat(gater.objectionTo(remoteEnd.apply("192.0.2.9", true), connected))
        .contains("there are too many peers in its subnet");
    assertThat(gater.objectionTo(remoteEnd.apply("192.0.2.9", false), connected)).isEmpty();
    assertThat(gater.objectionTo(remoteEnd.apply("198.51.100.1", true), connected)).isEmpty();
  }

  @Test
  void twoRelayedConnectionsToAPeerLeaveRoomForTheDirectOne() {
    PeerId id = Identity.generate().id();
    ConnectionGater gater =
        new ConnectionGater(new PeerBook().bans(), () -> SwarmLimits.DEFAULTS, other -> false);
    ConnectionGater.Remote relayed = new ConnectionGater.Remote(id, Optional.empty(), false, true);

    assertThat(gater.objectionTo(relayed, List.of(relayed, relayed))).isPresent();
    assertThat(
            gater.objectionTo(
                new ConnectionGater.Remote(id, Subnet.parseAddress("192.0.2.1"), false),
                List.of(relayed, relayed)))
        .isEmpty();
  }

  @Test
  void callersWhoDialOnePeerAtTheSameMomentAllGetItsConnection() throws Exception {
    PeerAddress server = at(swarm(SwarmLimits.DEFAULTS), Trust.NAMED);
    Swarm client = swarm(SwarmLimits.DEFAULTS);
    CyclicBarrier together = new CyclicBarrier(4);

    Callable<Connection> dial =
        () -> {
          together.await();
          return client.connect(server);
        };

    for (Future<Connection> each : client.threads().invokeAll(Collections.nCopies(4, dial))) {
      assertThat(each.get().id()).isEqualTo(server.id());
    }
  }

  @Test
  void aPeerThatLosesItsPlaceDuringTheHandshakeIsNotTakenForUnreachable() throws IOException {
    Swarm server = swarm(SwarmLimits.DEFAULTS);
    Swarm client = swarm(new SwarmLimits(2, 2, GRACE, GRACE, 0, 4, 10, true));
    PeerAddress address = at(server, Trust.NAMED);
    client.permanent().put(address.id(), address);
    CompletableFuture<Connection> dial;

    // The server cannot finish a handshake while its gater is held.
    synchronized (server.gater()) {
      dial = client.dialer().dial(address, Dialer.Urgency.CONTENT);
      client.permanent().clear();
    }

    assertThatThrownBy(dial::join)
        .cause()
        .hasFieldOrPropertyWithValue("fault", SourceException.Fault.FORBIDDEN);
    assertThat(client.book().peer(address.id().toString()).backOffLeft()).isZero();
  }
}
