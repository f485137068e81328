package dev.gangway.p2p;

import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.mdns.Mdns;
import dev.gangway.p2p.nat.OwnAddresses;
import dev.gangway.p2p.nat.PortMapping;
import dev.gangway.p2p.nat.Reachability;
import dev.gangway.p2p.nat.WebAddress;
import dev.gangway.p2p.relay.HolePunch;
import dev.gangway.p2p.relay.RelayClient;
import dev.gangway.p2p.relay.Reservations;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Identify;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What lets peers find and reach us: identify, NAT traversal, port mapping and mDNS. It is safe for
 * many threads.
 */
public final class Discoverability implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Discoverability.class);

  /**
   * Limits the mDNS peers that are dialled, so that a crowded local network, or a host that invents
   * peers, cannot take all our connections.
   */
  private static final int MAX_NEIGHBOURS = 16;

  private final Swarm swarm;
  private final P2pSettings.Presence presence;
  private final RelayClient relays;
  private final Reservations reservations;
  private final OwnAddresses own;
  private final Identify identify;
  private volatile Optional<PortMapping> portMapping = Optional.empty();
  private volatile Optional<Mdns> mdns = Optional.empty();

  /** {@code identified} is told when a peer has described itself. */
  Discoverability(Swarm swarm, P2pSettings settings, Consumer<Connection> identified) {
    this.swarm = swarm;
    this.presence = settings.presence();
    this.relays = new RelayClient(swarm);
    this.reservations = new Reservations(swarm);
    this.own =
        new OwnAddresses(
            swarm,
            presence.announced(),
            () -> portMapping.map(PortMapping::addresses).orElse(List.of()),
            reservations);
    this.identify = new Identify(swarm, settings.agent(), own::toGive, identified);
    identify.start();
    swarm.dialer().useRelays(relays);
    new HolePunch(swarm, own::forHolePunch, Clock.SYSTEM).start();
  }

  /** Has peers told of the addresses under our domain too. {@code name} must not block. */
  public void nameBy(Supplier<Optional<WebAddress>> name) {
    own.nameBy(name);
  }

  public Reachability reachability() {
    return own.reachability();
  }

  /** Returns the addresses that we give to peers. */
  public List<Multiaddr> addresses() {
    return own.toGive(Trust.NEIGHBOUR);
  }

  /**
   * As {@link #addresses()}, for a peer of this trust. A stranger is not given our private
   * addresses.
   */
  public List<Multiaddr> addressesFor(Trust audience) {
    return own.toGive(audience);
  }

  @Override
  public void close() {
    portMapping.ifPresent(PortMapping::close);
    try {
      if (mdns.isPresent()) {
        mdns.get().close();
      }
    } catch (IOException e) {
      LOG.debug("mDNS did not stop cleanly", e);
    }
  }

  void announce(List<Multiaddr> addresses) {
    own.announce(addresses);
  }

  /** Call it once the swarm listens. */
  void listening() {
    own.start();
    relays.accept(reservations::isAt);
    portMapping =
        presence.portMapping() ? Optional.of(new PortMapping(swarm::listening)) : Optional.empty();
  }

  /** Announces us by mDNS. The peers that mDNS finds are dialled only if {@code dials}. */
  void startMdns(boolean dials) throws IOException {
    mdns =
        Optional.of(
            new Mdns(
                swarm.identity().id(),
                own::local,
                peer -> {
                  if (dials
                      && swarm.mayReach(peer.id())
                      && swarm.connections().stream()
                              .filter(other -> other.trust() == Trust.NEIGHBOUR)
                              .count()
                          < MAX_NEIGHBOURS) {
                    Futures.onEnd(
                        swarm.dialer().dial(peer, Dialer.Urgency.BACKGROUND),
                        connection -> connection.tags().set("neighbour", 50),
                        failure -> {});
                  }
                }));
  }

  void maintain(Instant now) {
    if (!swarm.listening().isEmpty()) {
      own.maintain(now);
      identify.pushChanges();
    }
  }
}
