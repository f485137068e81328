package dev.gangway.p2p.transport;

import dev.gangway.p2p.security.Noise;
import dev.gangway.p2p.security.Tls;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * How connections are made.
 *
 * @param proxy an {@code http://} or {@code socks5://} URL
 */
public record TransportOptions(
    List<String> securities, Duration dialTimeout, Duration handshakeTimeout, Optional<URI> proxy) {
  /** The security protocols, the faster first. */
  public static final List<String> SECURITIES = List.of(Tls.PROTOCOL, Noise.PROTOCOL);
}
