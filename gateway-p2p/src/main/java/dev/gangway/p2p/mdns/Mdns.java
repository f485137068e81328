package dev.gangway.p2p.mdns;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import java.io.Closeable;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks the local networks for peers now and then, and answers such questions. It uses IPv4. */
public final class Mdns implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Mdns.class);
  private static final InetSocketAddress GROUP = new InetSocketAddress("224.0.0.251", 5353);
  private static final Duration ASK_EVERY = Duration.ofMinutes(1);

  /** RFC 6762 allows a record to be multicast at most once a second. */
  private static final long ANSWER_EVERY_NANOS = Duration.ofSeconds(1).toNanos();

  private static final int MAX_PACKET = 9000;

  private final PeerId self;
  private final Supplier<List<TransportAddress>> addresses;
  private final Consumer<PeerAddress> found;
  private final String label = UUID.randomUUID().toString().replace("-", "");
  private final DatagramChannel socket;
  private final Set<NetworkInterface> joined = ConcurrentHashMap.newKeySet();
  private final List<PeriodicTask> tasks;
  private volatile long answeredAt = System.nanoTime() - ANSWER_EVERY_NANOS;

  public Mdns(PeerId self, Supplier<List<TransportAddress>> addresses, Consumer<PeerAddress> found)
      throws IOException {
    this.self = self;
    this.addresses = addresses;
    this.found = found;
    this.socket =
        DatagramChannel.open(StandardProtocolFamily.INET)
            .setOption(StandardSocketOptions.SO_REUSEADDR, true)
            .setOption(StandardSocketOptions.IP_MULTICAST_TTL, 255);
    try {
      socket.bind(new InetSocketAddress(GROUP.getPort()));
    } catch (IOException e) {
      socket.close();
      throw new IOException(
          "cannot listen for --mdns on UDP port " + GROUP.getPort() + ": " + e.getMessage(), e);
    }
    this.tasks =
        List.of(
            PeriodicTask.paced("gangway-mdns", ASK_EVERY, this::ask),
            PeriodicTask.paced("gangway-mdns-listener", ASK_EVERY, this::listen));
  }

  @Override
  public void close() throws IOException {
    tasks.forEach(PeriodicTask::close);
    socket.close();
  }

  /**
   * Sends a query, and announces us. The multicast group is joined anew each time, since network
   * interfaces come and go.
   */
  private Duration ask() {
    try {
      Set<NetworkInterface> networks = new HashSet<>();
      for (NetworkInterface network : NetworkInterface.networkInterfaces().toList()) {
        if (network.isUp()
            && network.supportsMulticast()
            && !network.isLoopback()
            && network.inetAddresses().anyMatch(Inet4Address.class::isInstance)) {
          socket.join(GROUP.getAddress(), network);
          networks.add(network);
        }
      }
      joined.retainAll(networks);
      joined.addAll(networks);
      send(MdnsMessages.query());
      answer();
    } catch (IOException e) {
      LOG.debug("mDNS could not ask for peers", e);
    }
    return ASK_EVERY;
  }

  private Duration listen() {
    ByteBuffer packet = ByteBuffer.allocate(MAX_PACKET);
    try {
      // The sender must be on the local link, since the port also takes unicast from anywhere.
      if (socket.receive(packet) instanceof InetSocketAddress sender
          && isOnLink(sender.getAddress())) {
        MdnsMessages.Heard heard = MdnsMessages.decode(Bytes.copyOf(packet.flip()));
        heard.peers().stream().filter(peer -> !peer.id().equals(self)).forEach(found);
        if (heard.asks()) {
          answer();
        }
      }
    } catch (IOException e) {
      LOG.debug("an mDNS packet is passed over", e);
    }
    return socket.isOpen() ? Duration.ZERO : ASK_EVERY;
  }

  private boolean isOnLink(InetAddress sender) {
    return joined.stream()
        .flatMap(network -> network.getInterfaceAddresses().stream())
        .anyMatch(
            own -> new Subnet(own.getAddress(), own.getNetworkPrefixLength()).contains(sender));
  }

  private void answer() throws IOException {
    List<TransportAddress> own =
        addresses.get().stream()
            .filter(address -> !address.socket().getAddress().isLoopbackAddress())
            .limit(10)
            .toList();
    if (!own.isEmpty() && System.nanoTime() - answeredAt >= ANSWER_EVERY_NANOS) {
      answeredAt = System.nanoTime();
      send(MdnsMessages.answer(label, self, own));
    }
  }

  private synchronized void send(byte[] packet) throws IOException {
    for (NetworkInterface network : joined) {
      socket
          .setOption(StandardSocketOptions.IP_MULTICAST_IF, network)
          .send(ByteBuffer.wrap(packet), GROUP);
    }
  }
}
