package dev.gangway.p2p.nat;

import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.relay.Reservations;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Our own addresses: those that we listen on, those at which peers see us, and which of them can be
 * reached. It is safe for many threads.
 */
public final class OwnAddresses {
  private static final Logger LOG = LoggerFactory.getLogger(OwnAddresses.class);
  private static final int MAX_OBSERVED = 3;
  private static final int MAX_GIVEN = 24;

  private final Swarm swarm;
  private volatile List<Multiaddr> announced;
  private volatile Supplier<Optional<WebAddress>> web = Optional::empty;
  private final Supplier<List<TransportAddress>> mapped;
  private final AutoNatClient autoNat = new AutoNatClient();
  private final AddressChecks checks = new AddressChecks();
  private final Reservations reservations;
  private final AtomicBoolean checking = new AtomicBoolean();

  /**
   * If {@code announced} is not empty, it replaces the addresses that we would discover. {@code
   * mapped} gives the ports that the router forwards.
   */
  public OwnAddresses(
      Swarm swarm,
      List<Multiaddr> announced,
      Supplier<List<TransportAddress>> mapped,
      Reservations reservations) {
    this.swarm = swarm;
    this.announced = announced;
    this.mapped = mapped;
    this.reservations = reservations;
  }

  public void announce(List<Multiaddr> addresses) {
    announced = addresses;
  }

  public void nameBy(Supplier<Optional<WebAddress>> name) {
    web = name;
  }

  /** Call it once we listen. */
  public void start() {
    autoNat.start(swarm);
  }

  /**
   * Starts an AutoNAT check if one is due, and keeps relay reservations while no address can be
   * reached. It does not block.
   */
  public void maintain(Instant now) {
    List<Connection> servers =
        swarm.connections().stream()
            .filter(
                server ->
                    isOnInternet(server)
                        && server.info().protocols().contains(AutoNatClient.DIAL_REQUEST))
            .toList();
    checks.forwarded(mapped.get());
    Optional<TransportAddress> due =
        servers.isEmpty() ? Optional.empty() : checks.due(candidates(), now);
    if (due.isPresent() && checking.compareAndSet(false, true)) {
      Futures.onEnd(
          autoNat
              .check(servers.get(ThreadLocalRandom.current().nextInt(servers.size())), due.get())
              .thenAccept(
                  result -> {
                    LOG.debug("AutoNAT at {}: {}", due.get(), result);
                    checks.record(due.get(), result, SteadyTime.SYSTEM.instant());
                  }),
          () -> checking.set(false));
    }
    reservations.maintain(now, checks.areAllFailing());
  }

  public Reachability reachability() {
    if (swarm.listening().isEmpty()) {
      return Reachability.NOT_LISTENING;
    }
    if (!checks.areAllFailing()) {
      return checks.reached().isEmpty() ? Reachability.UNKNOWN : Reachability.PUBLIC;
    }
    return reservations.addresses().isEmpty() ? Reachability.PRIVATE : Reachability.RELAYED;
  }

  /** Returns the addresses to give to a peer. A stranger is not told of our private ones. */
  public List<Multiaddr> toGive(Trust audience) {
    List<Multiaddr> given = announced;
    Optional<WebAddress> name = web.get();
    // The named addresses come first, since a DHT server may keep only the first few.
    Stream<Multiaddr> direct =
        !given.isEmpty()
            ? given.stream()
            : Stream.concat(
                name.stream().flatMap(address -> address.toMultiaddrs(swarm.listening()).stream()),
                Stream.of(checks.reached(), mapped.get(), local())
                    .flatMap(List::stream)
                    .filter(address -> audience != Trust.STRANGER || address.isPublic())
                    .filter(
                        address -> name.isEmpty() || address.kind() != TransportAddress.Kind.WSS)
                    .map(TransportAddress::toMultiaddr));
    return Stream.concat(direct.distinct().limit(MAX_GIVEN), reservations.addresses().stream())
        .toList();
  }

  /**
   * Returns the public addresses at which a hole may be punched. The QUIC socket that we dial from
   * has such an address even if we do not listen.
   */
  public List<Multiaddr> forHolePunch() {
    return Stream.concat(
            observed().stream().filter(address -> address.kind() == TransportAddress.Kind.QUIC),
            candidates().stream())
        .distinct()
        .map(TransportAddress::toMultiaddr)
        .toList();
  }

  /**
   * Returns what we listen on, with the machine's real addresses in place of {@code 0.0.0.0} and
   * {@code ::}.
   */
  public List<TransportAddress> local() {
    return swarm.listening().stream()
        .flatMap(
            address ->
                address.socket().getAddress().isAnyLocalAddress()
                    ? interfaceAddresses().stream()
                        .filter(ip -> ip.getClass() == address.socket().getAddress().getClass())
                        .map(ip -> address.at(ip, address.port()))
                    : Stream.of(address))
        .toList();
  }

  private List<TransportAddress> candidates() {
    if (!announced.isEmpty()) {
      return announced.stream()
          .flatMap(address -> TransportAddress.of(address).stream())
          .filter(TransportAddress::isPublic)
          .toList();
    }
    // Guesses our public addresses: each observed IP address with each listening port, since a
    // forwarded port mostly keeps its number. The observed port is tried only for QUIC, which alone
    // dials from the port that it listens on.
    Stream<TransportAddress> behindNat =
        observed().stream()
            .flatMap(
                seen ->
                    swarm.listening().stream()
                        .filter(own -> own.host().protocol() == seen.host().protocol())
                        .flatMap(
                            own ->
                                Stream.concat(
                                    Stream.of(own.at(seen.socket().getAddress(), own.port())),
                                    Stream.of(seen)
                                        .filter(
                                            same ->
                                                own.kind() == TransportAddress.Kind.QUIC
                                                    && same.kind() == own.kind()))));
    return Stream.of(mapped.get().stream(), local().stream(), behindNat)
        .flatMap(all -> all)
        .filter(TransportAddress::isPublic)
        .distinct()
        .limit(MAX_GIVEN)
        .toList();
  }

  /**
   * Returns where the peers that we have dialled see us, the most often named first. An observed
   * TCP port is set to 0, since it is only the ephemeral port of one connection.
   */
  private List<TransportAddress> observed() {
    return swarm.connections().stream()
        .filter(peer -> isOnInternet(peer) && peer.dialled().isPresent())
        .flatMap(
            peer ->
                peer
                    .info()
                    .observed()
                    .filter(
                        seen ->
                            seen.ip().isPresent()
                                && seen.isPublic()
                                && seen.kind() == peer.path().address().kind())
                    .stream())
        .collect(
            Collectors.groupingBy(
                seen ->
                    seen.kind() == TransportAddress.Kind.QUIC
                        ? seen
                        : seen.at(seen.socket().getAddress(), 0),
                Collectors.counting()))
        .entrySet()
        .stream()
        .sorted(Map.Entry.<TransportAddress, Long>comparingByValue().reversed())
        .limit(MAX_OBSERVED)
        .map(Map.Entry::getKey)
        .toList();
  }

  private static boolean isOnInternet(Connection peer) {
    return !peer.path().isNearby() && !peer.path().isRelayed();
  }

  private static List<InetAddress> interfaceAddresses() {
    try {
      return NetworkInterface.networkInterfaces()
          .flatMap(NetworkInterface::inetAddresses)
          .filter(ip -> !ip.isLinkLocalAddress())
          .toList();
    } catch (SocketException e) {
      LOG.debug("the network interfaces cannot be listed", e);
      return List.of();
    }
  }
}
