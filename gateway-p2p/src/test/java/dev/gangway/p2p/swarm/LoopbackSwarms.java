package dev.gangway.p2p.swarm;

import dev.gangway.names.TxtSource;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Guard;
import dev.gangway.web.Trust;
import dev.gangway.web.WebSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Makes swarms that listen on loopback, and closes them all. */
public final class LoopbackSwarms implements AutoCloseable {
  private final List<Swarm> all = new ArrayList<>();

  public static PeerAddress at(Swarm swarm, Trust trust) throws IOException {
    return new PeerAddress(
        swarm.identity().id(), List.of(swarm.listening().get(0).toMultiaddr()), trust);
  }

  public Swarm start() throws IOException {
    return start(Identity.generate(), "tcp/0", SwarmLimits.DEFAULTS, TransportOptions.SECURITIES);
  }

  /** The name {@code all.test} leads to itself, and to the first swarm. */
  public Swarm start(
      Identity identity, String transport, SwarmLimits limits, List<String> securities)
      throws IOException {
    PeerBook book = new PeerBook();
    TxtSource dns =
        name ->
            new TxtSource.Texts(
                name.equals("_dnsaddr.all.test")
                    ? List.of(
                        "dnsaddr=/dnsaddr/all.test",
                        "dnsaddr=/dns4/localhost/tcp/" + get(0).listening().get(0).port())
                    : List.of(),
                Duration.ZERO);
    TransportOptions options =
        new TransportOptions(
            securities, Duration.ofSeconds(5), Duration.ofSeconds(20), Optional.empty());
    Swarm swarm =
        new Swarm(
            () -> new Transports(identity, options),
            new AddressResolver(new Guard(WebSettings.builder().build(), book.bans()), dns, false),
            book,
            limits);
    all.add(swarm);
    swarm.protocols().add(Ping.PROTOCOL, (connection, stream) -> Ping.serve(stream));
    swarm.listen(TransportAddress.parseListening("/ip4/127.0.0.1/" + transport));
    return swarm;
  }

  public Swarm get(int index) {
    return all.get(index);
  }

  @Override
  public void close() {
    all.forEach(Swarm::close);
  }
}
