package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.peers.Bans;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Decides who may have a connection. It is safe for many threads. */
final class ConnectionGater {
  static final int MAX_PER_PEER = 2;

  /**
   * The remote end of a connection. Its address is unknown if the connection is relayed, or a proxy
   * resolved the name.
   */
  record Remote(PeerId id, Optional<InetAddress> address, boolean inbound, boolean relayed) {
    Remote(PeerId id, Optional<InetAddress> address, boolean inbound) {
      this(id, address, inbound, false);
    }
  }

  private final Bans bans;
  private final Supplier<SwarmLimits> current;
  private final Predicate<PeerId> permanent;
  private final Handshakes handshakes = new Handshakes(SteadyTime.SYSTEM);

  ConnectionGater(Bans bans, Supplier<SwarmLimits> limits, Predicate<PeerId> permanent) {
    this.bans = bans;
    this.current = limits;
    this.permanent = permanent;
  }

  /** As {@link Handshakes#begin}, unless the address is banned. */
  synchronized Optional<Runnable> beginHandshake(InetAddress address, Runnable abort) {
    return bans.ofAddress(address).isEmpty() ? handshakes.begin(address, abort) : Optional.empty();
  }

  /** Returns why a peer may not have, or keep, any connection. */
  Optional<String> objectionTo(Remote remoteEnd) {
    if (bans.ofPeer(remoteEnd.id().toString())
        .or(() -> remoteEnd.address().flatMap(bans::ofAddress))
        .isPresent()) {
      return Optional.of("it is banned");
    }
    return current.get().onlyPermanent() && !permanent.test(remoteEnd.id())
        ? Optional.of("it is not one of the permanent peers")
        : Optional.empty();
  }

  /**
   * Returns the reason, if any, to refuse one more connection. Inbound and outbound connections are
   * counted apart, so that strangers cannot use up the room that we need for dialling. Relayed ones
   * are counted apart too, so that they leave room for the direct connections that replace them.
   */
  Optional<String> objectionTo(Remote remoteEnd, List<Remote> connected) {
    if (objectionTo(remoteEnd).isPresent() || permanent.test(remoteEnd.id())) {
      return objectionTo(remoteEnd);
    }
    SwarmLimits limits = current.get();
    List<Remote> alike =
        connected.stream()
            .filter(
                other ->
                    other.inbound() == remoteEnd.inbound()
                        && other.relayed() == remoteEnd.relayed())
            .toList();
    if (alike.size() >= (remoteEnd.inbound() ? limits.maxInbound() : 4 * limits.high())
        || alike.stream().filter(other -> other.id().equals(remoteEnd.id())).count()
            >= MAX_PER_PEER) {
      return Optional.of("there are too many connections");
    }
    Optional<Subnet> subnet =
        remoteEnd
            .address()
            .filter(address -> !PrivateAddresses.contains(address))
            .map(ConnectionGater::subnetOf);
    return subnet.isPresent()
            && alike.stream()
                    .filter(other -> other.address().filter(subnet.get()::contains).isPresent())
                    .count()
                >= limits.perSubnet()
        ? Optional.of("there are too many peers in its subnet")
        : Optional.empty();
  }

  static Subnet subnetOf(InetAddress address) {
    return new Subnet(address, address instanceof Inet4Address ? 24 : 48);
  }
}
