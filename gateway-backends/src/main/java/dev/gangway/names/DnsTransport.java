package dev.gangway.names;

import dev.gangway.names.internal.DirectDns;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** Carries DNS messages to a server and back. It is called from many threads. */
@FunctionalInterface
public interface DnsTransport {
  /** Uses UDP, and TCP for a long answer. To a URL it sends a POST. */
  DnsTransport DIRECT = new DirectDns();

  /**
   * Sends one query, once. It may wait for the answer before it returns.
   *
   * @param server {@code dns://HOST:PORT}, or the URL of a DNS-over-HTTPS endpoint
   */
  CompletableFuture<byte[]> exchange(URI server, byte[] query, Duration timeout) throws IOException;
}
