package dev.gangway.names.internal;

import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import org.xbill.DNS.ResolverConfig;

/**
 * The DNS servers that the system is set to use. A laptop changes them with each network, so they
 * are read again when they are over a second old.
 */
public final class SystemNameServers {
  private static final long TRUSTED_NANOS = Duration.ofSeconds(1).toNanos();

  private List<URI> servers = List.of();
  private long readAt = System.nanoTime() - TRUSTED_NANOS;

  public synchronized List<URI> current() {
    if (System.nanoTime() - readAt >= TRUSTED_NANOS) {
      ResolverConfig.refresh();
      servers =
          ResolverConfig.getCurrentConfig().servers().stream()
              .map(SystemNameServers::uriOf)
              .toList();
      readAt = System.nanoTime();
    }
    return servers;
  }

  private static URI uriOf(InetSocketAddress server) {
    String host = server.getAddress().getHostAddress();
    return URI.create(
        "dns://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + server.getPort());
  }
}
