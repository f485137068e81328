package dev.gangway.p2p.nat;

import com.offbynull.portmapper.PortMapperFactory;
import com.offbynull.portmapper.gateway.Bus;
import com.offbynull.portmapper.gateways.network.NetworkGateway;
import com.offbynull.portmapper.gateways.network.internalmessages.KillNetworkRequest;
import com.offbynull.portmapper.gateways.process.ProcessGateway;
import com.offbynull.portmapper.gateways.process.internalmessages.KillProcessRequest;
import com.offbynull.portmapper.mapper.MappedPort;
import com.offbynull.portmapper.mapper.PortMapper;
import com.offbynull.portmapper.mapper.PortType;
import com.offbynull.portmapper.mappers.upnpigd.PortMapperUpnpIgdPortMapper;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.p2p.identity.TransportAddress;
import java.io.Closeable;
import java.net.Inet4Address;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has the router forward our ports, by UPnP, NAT-PMP or PCP, and renews the mappings. */
public final class PortMapping implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PortMapping.class);
  private static final Duration LIFE = Duration.ofMinutes(20);
  private static final Duration RENEW_EVERY = Duration.ofMinutes(5);

  private static final Duration UNMAP_WAIT = Duration.ofSeconds(2);

  private record Mapping(PortMapper router, MappedPort port) {}

  /** Finds the routers of the local networks. */
  interface Discovery {
    List<PortMapper> discover(Bus network, Bus processes) throws InterruptedException;
  }

  private final Discovery discovery;
  private final Duration unmapWait;
  private final Supplier<List<TransportAddress>> listening;
  private final NetworkGateway network = NetworkGateway.create();
  private final ProcessGateway processes = ProcessGateway.create();
  private final Map<TransportAddress, Mapping> mappings = new ConcurrentHashMap<>();
  private final PeriodicTask task;
  private boolean warned;

  /** Starts to look for the router at once. */
  public PortMapping(Supplier<List<TransportAddress>> listening) {
    this(listening, PortMapperFactory::discover, UNMAP_WAIT);
  }

  PortMapping(Supplier<List<TransportAddress>> listening, Discovery discovery, Duration unmapWait) {
    this.unmapWait = unmapWait;
    this.discovery = discovery;
    this.listening = listening;
    this.task = PeriodicTask.paced("gangway-port-mapping", RENEW_EVERY, this::renew);
  }

  /** Returns our addresses on the router's outer side. */
  public List<TransportAddress> addresses() {
    return mappings.entrySet().stream()
        .map(
            each ->
                each.getKey()
                    .at(
                        each.getValue().port().getExternalAddress(),
                        each.getValue().port().getExternalPort()))
        .sorted(Comparator.comparing(TransportAddress::toString))
        .toList();
  }

  /**
   * Removes the permanent mappings; timed leases expire by themselves. The wait is short, so that a
   * router that is gone does not hold up the shutdown.
   */
  @Override
  public void close() {
    task.cancel();
    Thread unmapping =
        DaemonThreads.named("gangway-port-unmapping").newThread(this::unmapPermanent);
    unmapping.start();
    try {
      unmapping.join(unmapWait.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    unmapping.interrupt();
    network.getBus().send(new KillNetworkRequest());
    processes.getBus().send(new KillProcessRequest());
  }

  private void unmapPermanent() {
    for (Mapping mapping : mappings.values()) {
      try {
        if (mapping.router() instanceof PermanentLeases) {
          mapping.router().unmapPort(mapping.port());
        }
      } catch (IllegalStateException | InterruptedException e) {
        LOG.warn(
            "the router may still forward port {} to this machine",
            mapping.port().getExternalPort());
      }
    }
  }

  private Duration renew() throws InterruptedException {
    List<TransportAddress> wanted =
        listening.get().stream()
            .filter(
                address ->
                    address
                        .ip()
                        .filter(ip -> ip instanceof Inet4Address && !ip.isLoopbackAddress())
                        .isPresent())
            .toList();
    for (Map.Entry<TransportAddress, Mapping> known : Map.copyOf(mappings).entrySet()) {
      try {
        mappings.put(
            known.getKey(),
            new Mapping(
                known.getValue().router(),
                known.getValue().router().refreshPort(known.getValue().port(), LIFE.toSeconds())));
      } catch (IllegalStateException | IllegalArgumentException lost) {
        mappings.remove(known.getKey());
      }
    }
    if (!mappings.keySet().containsAll(wanted)) {
      for (PortMapper router : discovery.discover(network.getBus(), processes.getBus())) {
        for (TransportAddress address : wanted) {
          map(router, address);
          if (router instanceof PortMapperUpnpIgdPortMapper upnp) {
            map(PermanentLeases.at(upnp, network.getBus()), address);
          }
        }
      }
    }
    if (mappings.isEmpty() && !warned) {
      warned = true;
      LOG.warn(
          "no router has forwarded a port by UPnP or NAT-PMP; forward it by hand, or peers will"
              + " come through relays");
    }
    return RENEW_EVERY;
  }

  private void map(PortMapper router, TransportAddress address) throws InterruptedException {
    try {
      if (!mappings.containsKey(address)) {
        MappedPort port =
            router.mapPort(
                address.kind() == TransportAddress.Kind.QUIC ? PortType.UDP : PortType.TCP,
                address.port(),
                address.port(),
                LIFE.toSeconds());
        mappings.put(address, new Mapping(router, port));
        LOG.info(
            "the router forwards {} to us",
            address.at(port.getExternalAddress(), port.getExternalPort()));
      }
    } catch (IllegalStateException | IllegalArgumentException refused) {
      LOG.debug("{} does not forward {}", router, address, refused);
    }
  }
}
